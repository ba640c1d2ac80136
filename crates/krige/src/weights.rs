//! Weights that do not depend on the signal.
//!
//! A rate's sigma grows with its size, since fast ice is rough and unsteady. Inverse variances would then favour the quiet
//! ice, and shrink the loss. So each rate is weighted by the noise of its wide surroundings, and by its own only
//! where that stands out from its nearest neighbours', which share its signal.

use crate::Datum;
use crate::tree::Tree;
use icemass_core::statistics::median;
use rayon::prelude::*;
use std::collections::{BTreeMap, HashMap};

/// The noise is averaged over squares of this side, and those over about two sides each way:
/// wider than any outlet, and narrower than the margin's roughness.
const SQUARE_M: f64 = 25e3;
const REACH_SQUARES: i64 = 3;
const NEAREST: usize = 9;
/// A variance counts as it exceeds this many times the median of those nearest.
const STANDS_OUT: f64 = 25.0;

/// The variance that a rate is weighted by.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Weighting {
    pub(crate) variance: f64,
    /// Whether its own sigma has cost it over half its weight.
    pub(crate) is_lowered: bool,
}

/// Sums over the rates of some area.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// The count, the sum and the sum of squares of the logarithms of their variances,
    logarithms: [f64; 3],
    /// and of their values.
    values: [f64; 3],
    variances: f64,
}

impl Sums {
    fn of(datum: &Datum) -> Self {
        let powers = |value: f64| [1.0, value, value * value];
        let logarithms = if datum.variance > 0.0 { powers(datum.variance.ln()) } else { [0.0; 3] };
        Self { logarithms, values: powers(datum.value), variances: datum.variance }
    }

    fn add(&mut self, weight: f64, other: &Self) {
        for power in 0..3 {
            self.logarithms[power] += weight * other.logarithms[power];
            self.values[power] += weight * other.values[power];
        }
        self.variances += weight * other.variances;
    }

    /// Misfit only ever adds to a sigma, so the noise alone shows in the quieter rates: one standard deviation down.
    fn noise(&self) -> f64 {
        let [count, sum, _] = self.logarithms;
        if count > 0.0 { (sum / count - variance(self.logarithms).sqrt()).exp() } else { 0.0 }
    }

    /// The variance of the rates, less what their sigmas explain.
    fn signal(&self) -> f64 {
        variance(self.values) - self.variances / self.values[0]
    }
}

fn variance([count, sum, squares]: [f64; 3]) -> f64 {
    (squares / count - (sum / count).powi(2)).max(0.0)
}

/// One for each of the `data`, which `tree` holds.
///
/// Only the ratio of noise to signal sets a weight. So where one `sill` must serve all the ice, and the signal
/// exceeds it, the noise is scaled down to match. Otherwise the margins, where both are large, would be smoothed away.
pub(crate) fn from_surroundings(data: &[Datum], tree: &Tree, sill: Option<f64>) -> Vec<Weighting> {
    let square_of = |datum: &Datum| datum.site.place_m.map(|m| (m / SQUARE_M).floor() as i64);
    let mut sums: BTreeMap<[i64; 2], Sums> = BTreeMap::new();
    data.iter().for_each(|datum| sums.entry(square_of(datum)).or_default().add(1.0, &Sums::of(datum)));
    let around = |&[column, row]: &[i64; 2]| {
        let mut sum = Sums::default();
        for right in -REACH_SQUARES..=REACH_SQUARES {
            for up in -REACH_SQUARES..=REACH_SQUARES {
                let of_square = sums.get(&[column + right, row + up]).copied().unwrap_or_default();
                sum.add((-((right * right + up * up) as f64) / 8.0).exp(), &of_square);
            }
        }
        let scale = sill.map_or(1.0, |sill| sill / sum.signal().max(sill));
        ([column, row], [sum.noise(), scale])
    };
    let usual: HashMap<[i64; 2], [f64; 2]> = sums.keys().map(around).collect();

    let weighting = |(found, variances): &mut (Vec<_>, Vec<f64>), datum: &Datum| {
        let [variance, scale] = usual[&square_of(datum)];
        if datum.variance <= STANDS_OUT * variance {
            return Weighting { variance: scale * variance, is_lowered: false };
        }
        tree.nearest(datum.site.place_m, NEAREST, f64::INFINITY, |_| true, found);
        variances.clear();
        variances.extend(found.iter().map(|near| data[near.index as usize].variance));
        let excess = (datum.variance / (STANDS_OUT * median(variances).max(variance))).max(1.0);
        // The square brings a wild rate back to its own variance, and leaves a doubtful one nearly as it was.
        Weighting {
            variance: (scale * variance * excess * excess).min(datum.variance),
            is_lowered: excess * excess > 2.0,
        }
    };
    data.par_iter().map_init(Default::default, weighting).collect()
}

/// The weightings for rates that are each weighted by their own variance.
pub(crate) fn from_own(data: &[Datum]) -> Vec<Weighting> {
    let usual = median(&mut data.iter().map(|datum| datum.variance).collect::<Vec<_>>());
    data.iter()
        .map(|datum| Weighting { variance: datum.variance, is_lowered: datum.variance > 2.0 * usual })
        .collect()
}
