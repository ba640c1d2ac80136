//! The rates that have a history, and which ice each stands for.

use crate::Balance;
use icemass_core::{Anomaly, Rate, Rates};
use ndarray::Array2;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::collections::BTreeMap;

/// A place on another track is sought among this many of the nearest.
const MAX_SEARCHED: usize = 200;

/// One rate's anomalies in one epoch.
pub(super) struct Sighting<'a> {
    pub(super) epoch: usize,
    pub(super) time_yr: f64,
    pub(super) height_m: f64,
    pub(super) anomalies: &'a [Anomaly],
}

impl Sighting<'_> {
    /// The height on the straight way to a later one.
    pub(super) fn towards_m(&self, later: &Self, time_yr: f64) -> f64 {
        let part = ((time_yr - self.time_yr) / (later.time_yr - self.time_yr)).clamp(0.0, 1.0);
        self.height_m + part * (later.height_m - self.height_m)
    }
}

/// A place is a cell of the grid that holds such rates. It stands for the ice nearest to it.
pub(super) struct Places<'a> {
    pub(super) rates: Vec<Vec<&'a Rate>>,
    /// For each of the balance's cells, the nearest place, and the nearest on another track.
    pub(super) nearest: Vec<[Option<usize>; 2]>,
    /// The mean time of each epoch's anomalies, in years since 2000.
    pub(super) times_yr: Vec<f64>,
    /// By place and epoch, with gaps bridged; NaN before the first sighting and after the last.
    pub(super) heights_m: Array2<f32>,
    /// Each epoch's number of steps since 2000.
    steps: Vec<i32>,
    step_months: u8,
}

fn step_of(anomaly: &Anomaly, step_months: u8) -> i32 {
    (f64::from(anomaly.since_2000_yr) * 12.0 / f64::from(step_months)).floor() as i32
}

impl<'a> Places<'a> {
    pub(super) fn new(balance: &Balance, rates: &'a Rates, step_months: u8) -> Self {
        let mut by_cell: BTreeMap<usize, Vec<&Rate>> = BTreeMap::new();
        let mut epochs: BTreeMap<i32, [f64; 2]> = BTreeMap::new();
        for rate in rates.points.iter().filter(|rate| !rate.anomalies.is_empty()) {
            let Some(cell) = balance.grid.cell_at(rate.place_m()) else { continue };
            by_cell.entry(cell).or_default().push(rate);
            for anomaly in &rate.anomalies {
                let [sum_yr, count] = epochs.entry(step_of(anomaly, step_months)).or_default();
                *sum_yr += f64::from(anomaly.since_2000_yr);
                *count += 1.0;
            }
        }
        let centres = by_cell
            .keys()
            .enumerate()
            .map(|(place, &cell)| GeomWithData::new(balance.grid.centre_m(cell), place));
        let tree = RTree::bulk_load(centres.collect());
        let rates: Vec<Vec<&Rate>> = by_cell.into_values().collect();
        let nearest = |cell: &crate::Cell| {
            let centre_m = balance.grid.centre_m(cell.index);
            let mut near = tree.nearest_neighbor_iter(&centre_m).take(MAX_SEARCHED).map(|found| found.data);
            let Some(first) = near.next() else { return [None; 2] };
            [Some(first), near.find(|&other| rates[other][0].track != rates[first][0].track)]
        };
        let mut places = Self {
            nearest: balance.cells.par_iter().map(nearest).collect(),
            rates,
            times_yr: epochs.values().map(|[sum_yr, count]| sum_yr / count).collect(),
            heights_m: Array2::zeros((0, 0)),
            steps: epochs.into_keys().collect(),
            step_months,
        };
        let heights_m: Vec<_> = places.rates.par_iter().map(|rates| places.mean_history_m(rates)).collect();
        places.heights_m = icemass_core::arrays::from_rows(heights_m);
        places
    }

    /// Calls `visit` with a rate's sightings, in order of time.
    pub(super) fn with_sightings(&self, rate: &Rate, visit: impl FnOnce(&[Sighting<'_>])) {
        let mut anomalies = rate.anomalies.to_vec();
        anomalies.sort_by(|a, b| a.since_2000_yr.total_cmp(&b.since_2000_yr));
        let step = |anomaly: &Anomaly| step_of(anomaly, self.step_months);
        let mut sightings = Vec::new();
        for run in anomalies.chunk_by(|a, b| step(a) == step(b)) {
            let mean = |value: fn(&Anomaly) -> f32| {
                run.iter().map(|anomaly| f64::from(value(anomaly))).sum::<f64>() / run.len() as f64
            };
            sightings.push(Sighting {
                epoch: self.steps.partition_point(|&other| other < step(&run[0])),
                time_yr: mean(|anomaly| anomaly.since_2000_yr),
                height_m: mean(|anomaly| anomaly.height_m),
                anomalies: run,
            });
        }
        visit(&sightings);
    }

    fn mean_history_m(&self, rates: &[&Rate]) -> Vec<f32> {
        let mut sums = vec![[0.0; 2]; self.steps.len()];
        let mut add =
            |epoch: usize, height_m: f64| sums[epoch] = [sums[epoch][0] + height_m, sums[epoch][1] + 1.0];
        for rate in rates {
            self.with_sightings(rate, |sightings| {
                sightings.iter().for_each(|seen| add(seen.epoch, seen.height_m));
                for pair in sightings.windows(2) {
                    for epoch in pair[0].epoch + 1..pair[1].epoch {
                        add(epoch, pair[0].towards_m(&pair[1], self.times_yr[epoch]));
                    }
                }
            });
        }
        sums.into_iter().map(|[sum_m, count]| (sum_m / count) as f32).collect()
    }
}
