//! A level, an annual cycle and a trend, fitted to epochs that do not fall in the same seasons each year.

use crate::least_squares::{Lower, Normal, dot};
use std::f64::consts::TAU;

/// The cycle may raise the variance of the trend by at most this factor.
const MAX_VARIANCE_INFLATION: f64 = 10.0;
/// Twelve monthly epochs span this.
const LEAST_SPAN_YR: f64 = 0.9;

/// One epoch of a series.
pub(super) struct Sample {
    pub(super) index: usize,
    pub(super) time_yr: f64,
    /// Its coverage. Its sigma would not do, since that grows with the signal.
    pub(super) weight: f64,
}

pub(super) struct Regression {
    samples: Vec<Sample>,
    factor: Lower<4>,
}

fn terms(sample: &Sample, first: &Sample) -> [f64; 4] {
    let (sin, cos) = (TAU * sample.time_yr).sin_cos();
    [1.0, cos, sin, sample.time_yr - first.time_yr]
}

impl Regression {
    /// `None` unless the times tell the cycle from the trend.
    pub(super) fn of(samples: Vec<Sample>) -> Option<Self> {
        let mut normal = Normal::default();
        for sample in &samples {
            normal.add_weighted(&terms(sample, &samples[0]), 0.0, sample.weight);
        }
        let plain_variance = normal.solve([true, false, false, true]).last_variance;
        let factor = normal.factor([true; 4]);
        let inflation = normal.solve_by(&factor).last_variance / plain_variance;
        (plain_variance.is_finite() && inflation <= MAX_VARIANCE_INFLATION)
            .then_some(Self { samples, factor })
    }

    /// What each epoch adds to a sum of the coefficients.
    fn weights(&self, sum: [f64; 4]) -> Vec<(usize, f64)> {
        let row = self.factor.solve(&sum);
        let weight = |sample: &Sample| sample.weight * dot(&terms(sample, &self.samples[0]), &row);
        self.samples.iter().map(|sample| (sample.index, weight(sample))).collect()
    }

    /// What each epoch adds to the trend; `None` if they span less than a year.
    pub(super) fn slope(&self) -> Option<Vec<(usize, f64)>> {
        let span_yr = self.samples.last()?.time_yr - self.samples.first()?.time_yr;
        (span_yr >= LEAST_SPAN_YR).then(|| self.weights([0.0, 0.0, 0.0, 1.0]))
    }

    /// Changes a weight for each of its epochs, so that their annual cycle adds nothing to the sum.
    pub(super) fn remove_seasons(&self, weights: &mut [(usize, f64)]) {
        let left = |term: usize| {
            let weighted = self.samples.iter().zip(&*weights);
            weighted.map(|(sample, (_, weight))| weight * terms(sample, &self.samples[0])[term]).sum()
        };
        let of_cycle = self.weights([0.0, left(1), left(2), 0.0]);
        for ((_, weight), (_, of_cycle)) in weights.iter_mut().zip(of_cycle) {
            *weight -= of_cycle;
        }
    }
}
