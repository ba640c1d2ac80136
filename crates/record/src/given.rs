//! A record from maps through time that were made elsewhere.

use icemass_core::Epochs;
use icemass_core::MapErrors;
use icemass_core::time::{between, calendar_year};
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

/// The history of some cells at the maps' own times, which may be far finer than a record's epochs.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Maps {
    /// Increasing.
    pub times_s: Vec<f64>,
    /// By cell and time. The history is straight between those.
    pub dh_m: Array2<f32>,
    /// By cell and time: whether a map of heights has a value then, or a map of rates in the time up to then.
    pub is_seen: Array2<bool>,
    /// For rates, how long a time each map is the mean of; empty for heights.
    pub lengths_yr: Vec<f64>,
    /// Present if they came with sigmas.
    #[serde(default)]
    pub errors: Option<MapErrors>,
}

impl Maps {
    pub(crate) fn times_yr(&self) -> Vec<f64> {
        self.times_s.iter().map(|&time_s| calendar_year(time_s)).collect()
    }

    /// The change since the reference, by cell and epoch.
    pub(crate) fn at_epochs_m(&self, epochs: &Epochs) -> Array2<f32> {
        let times_yr = self.times_yr();
        let around: Vec<_> =
            epochs.times_yr().into_iter().map(|time_yr| between(&times_yr, time_yr)).collect();
        let at_m = |cell: usize, epoch: usize| -> f64 {
            around[epoch].iter().map(|&(time, weight)| weight * f64::from(self.dh_m[(cell, time)])).sum()
        };
        let shape = (self.dh_m.nrows(), around.len());
        Array2::from_shape_fn(shape, |(cell, epoch)| {
            (at_m(cell, epoch) - at_m(cell, epochs.reference)) as f32
        })
    }

    /// What an error of one in each map does to the change since the reference, by epoch and map.
    pub(crate) fn effects_at_epochs(&self, errors: &MapErrors, epochs: &Epochs) -> Array2<f64> {
        let times_yr = self.times_yr();
        let at = |time_yr: f64| errors.effects_on(&between(&times_yr, time_yr));
        let epochs_yr = epochs.times_yr();
        let at_reference = at(epochs_yr[epochs.reference]);
        icemass_core::arrays::from_rows(
            epochs_yr.iter().map(|&time_yr| (at(time_yr) - &at_reference).to_vec()),
        )
    }

    /// How many maps of one cell are nearest to each epoch; or for rates, whether one spans it.
    pub(crate) fn counts(&self, position: usize, epochs: &Epochs) -> Array1<u32> {
        let is_seen = self.is_seen.row(position);
        if !self.lengths_yr.is_empty() {
            return epochs
                .times_s
                .iter()
                .map(|&time_s| u32::from(is_seen[between(&self.times_s, time_s)[1].0]))
                .collect();
        }
        let [first_s, last_s] = epochs.span_s();
        let reach_s = (last_s - first_s) / (2 * epochs.times_s.len()) as f64;
        let mut counts = Array1::zeros(epochs.times_s.len());
        for (&time_s, &is_seen) in self.times_s.iter().zip(is_seen) {
            counts[epochs.nearest(time_s)] +=
                u32::from(is_seen && (first_s - reach_s..=last_s + reach_s).contains(&time_s));
        }
        counts
    }

    /// Whether they tell a period from the times around it. Rates that are each of a longer time do not.
    pub(crate) fn resolve(&self, [start_s, end_s]: [f64; 2]) -> bool {
        let slack_s = 0.02 * (end_s - start_s);
        let maps = self.times_s.windows(2).zip(&self.lengths_yr);
        let inside =
            maps.filter(|(edges_s, _)| edges_s[0] < end_s - slack_s && start_s + slack_s < edges_s[1]);
        let shortest_yr = inside.map(|(_, &length_yr)| length_yr).reduce(f64::min);
        shortest_yr
            .is_none_or(|shortest_yr| 0.9 * shortest_yr <= calendar_year(end_s) - calendar_year(start_s))
    }
}
