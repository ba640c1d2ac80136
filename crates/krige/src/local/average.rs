//! Rates averaged along their tracks, so that a neighbourhood reaches further for the same work.

use crate::data::MAX_DRIFTS;
use crate::{Datum, Location};
use rayon::prelude::*;
use std::collections::HashMap;

/// The mean of one track's rates in one square.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(super) struct Mean {
    pub(super) site: Location,
    pub(super) value: f64,
    /// By its rates' own sigmas.
    pub(super) noise: Noise,
    /// By the variances that they are weighted by.
    pub(super) weighing: Noise,
    pub(super) track: u32,
    /// What the field's standard deviation there is in proportion to.
    pub(super) liveliness: f64,
}

/// The error of a mean.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(super) struct Noise {
    /// Of the part that is its own.
    pub(super) own_variance: f64,
    /// Of the part that its passes share with their neighbours along the track.
    pub(super) shared_sigma: f64,
}

/// Each rate comes with the variance that it is weighted by. Those that each stand alone are pooled by square.
/// `shared` is the part of a rate's variance that averaging keeps.
pub(super) fn means(data: &[(Datum, f64)], side_m: f64, shared: f64) -> Vec<Mean> {
    let mut counts: HashMap<u32, usize> = HashMap::new();
    data.iter().for_each(|(datum, _)| *counts.entry(datum.track).or_default() += 1);
    let key = |datum: &Datum| {
        let [column, row] = datum.site.place_m.map(|m| (m / side_m).floor() as i64);
        (row, column, Some(datum.track).filter(|track| counts[track] > 1))
    };
    let mut keyed: Vec<_> = data.iter().map(|(datum, variance)| (key(datum), datum, *variance)).collect();
    keyed.par_sort_by_key(|(key, ..)| *key);
    let of_square = |group: &[(_, &Datum, f64)]| {
        // Sigmas from a dozen passes are too rough to weigh by alone.
        let usual = group.iter().map(|(.., variance)| *variance).fold(f64::MAX, f64::min).max(1e-30);
        let weight = |variance: f64| usual / (variance + usual);
        let total: f64 = group.iter().map(|(.., variance)| weight(*variance)).sum();
        let average = |value: &dyn Fn(&Datum, f64) -> f64| {
            group.iter().map(|&(_, datum, variance)| weight(variance) * value(datum, variance)).sum::<f64>()
                / total
        };
        let noise = |of: fn(&Datum, f64) -> f64| Noise {
            own_variance: (1.0 - shared) * average(&|datum, variance| weight(variance) * of(datum, variance))
                / total,
            shared_sigma: shared.sqrt() * average(&|datum, variance| of(datum, variance).sqrt()),
        };
        let drift: [f64; MAX_DRIFTS] =
            std::array::from_fn(|term| average(&|datum, _| datum.site.drift[term]));
        Mean {
            site: Location {
                place_m: [0, 1].map(|axis| average(&|datum, _| datum.site.place_m[axis])),
                drift,
            },
            value: average(&|datum, _| datum.value),
            noise: noise(|datum, variance| if datum.variance > 0.0 { datum.variance } else { variance }),
            weighing: noise(|_, variance| variance),
            track: group[0].1.track,
            liveliness: 1.0,
        }
    };
    keyed.chunk_by(|a, b| a.0 == b.0).map(of_square).collect()
}
