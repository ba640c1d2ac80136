//! Rates averaged along their tracks, so that a neighbourhood reaches further for the same work.

use crate::data::MAX_DRIFTS;
use crate::tree::Tree;
use crate::{Datum, Site};
use icemass_core::statistics::{SIGMA_PER_MAD, mean, median};
use rayon::prelude::*;
use std::collections::HashMap;

/// A rate is judged by the median of this many, itself among them,
const JURY: usize = 9;
/// or as few as this where clouds leave no more,
const LEAST_JURY: usize = 4;
/// and is a blunder this many of their standard deviations from it.
const BLUNDER_SIGMAS: f64 = 5.0;

/// The mean of one track's rates in one square.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(super) struct Mean {
    pub(super) site: Site,
    pub(super) value: f64,
    /// Of the error that is its own.
    pub(super) own_variance: f64,
    /// Of the error that its passes share with their neighbours along the track.
    pub(super) shared_sigma: f64,
    pub(super) track: u32,
}

/// The rates that agree with those within `reach_m`, or have too few there to be judged. A fit
/// with a bad shot and no pass to spare can be metres out, and claim a small sigma.
pub(super) fn without_blunders(data: &[Datum], reach_m: f64) -> Vec<Datum> {
    let tree = Tree::new(data.iter().map(|datum| datum.site.place_m));
    let sound = |found: &mut Vec<_>, datum: &Datum| {
        tree.nearest(datum.site.place_m, JURY, reach_m, |_| true, found);
        let middle = |value: &dyn Fn(&Datum) -> f64| {
            median(&mut found.iter().map(|near| value(&data[near.index as usize])).collect::<Vec<_>>())
        };
        let usual = middle(&|other| other.value);
        let sigma = (SIGMA_PER_MAD * middle(&|other| (other.value - usual).abs()))
            .max(middle(&|other| other.variance).sqrt());
        (found.len() < LEAST_JURY || sigma == 0.0 || (datum.value - usual).abs() <= BLUNDER_SIGMAS * sigma)
            .then_some(*datum)
    };
    data.par_iter().map_init(Vec::new, sound).flatten().collect()
}

/// Rates that each stand alone are pooled by square. `shared` is the part of a rate's variance that averaging keeps.
pub(super) fn means(data: &[Datum], side_m: f64, shared: f64) -> Vec<Mean> {
    let mut counts: HashMap<u32, usize> = HashMap::new();
    data.iter().for_each(|datum| *counts.entry(datum.track).or_default() += 1);
    let key = |datum: &Datum| {
        let [column, row] = datum.site.place_m.map(|m| (m / side_m).floor() as i64);
        (row, column, Some(datum.track).filter(|track| counts[track] > 1))
    };
    let mut keyed: Vec<_> = data.iter().map(|datum| (key(datum), datum)).collect();
    keyed.par_sort_by_key(|(key, _)| *key);
    let of_square = |group: &[(_, &Datum)]| {
        // Sigmas from a dozen passes are too rough to weigh by alone.
        let usual = mean(group.iter().map(|(_, datum)| datum.variance.sqrt())).powi(2).max(1e-30);
        let weight = |datum: &Datum| usual / (datum.variance + usual);
        let total: f64 = group.iter().map(|(_, datum)| weight(datum)).sum();
        let average = |value: &dyn Fn(&Datum) -> f64| {
            group.iter().map(|(_, datum)| weight(datum) * value(datum)).sum::<f64>() / total
        };
        let drift: [f64; MAX_DRIFTS] = std::array::from_fn(|term| average(&|datum| datum.site.drift[term]));
        Mean {
            site: Site { place_m: [0, 1].map(|axis| average(&|datum| datum.site.place_m[axis])), drift },
            value: average(&|datum| datum.value),
            own_variance: (1.0 - shared) * average(&|datum| weight(datum) * datum.variance) / total,
            shared_sigma: shared.sqrt() * average(&|datum| datum.variance.sqrt()),
            track: group[0].1.track,
        }
    };
    keyed.chunk_by(|a, b| a.0 == b.0).map(of_square).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::datum;

    #[test]
    fn a_blunder_is_found_on_a_short_stretch_of_track_and_a_steep_slope_is_not_one() {
        let stretch = |rates: &[f64]| -> Vec<f64> {
            let data: Vec<Datum> = rates
                .iter()
                .zip(0..)
                .map(|(&rate, step)| datum([500.0 * f64::from(step), 0.0], rate, 1e-4, 0))
                .collect();
            without_blunders(&data, 5e3).iter().map(|datum| datum.value).collect()
        };
        assert_eq!(stretch(&[0.1, 3.8, 0.12, 0.11]), [0.1, 0.12, 0.11]);
        assert_eq!(stretch(&[-1.0, -2.0, -4.0, -8.0]), [-1.0, -2.0, -4.0, -8.0]);
        assert_eq!(stretch(&[0.1, 3.8]), [0.1, 3.8]);
    }
}
