//! The covariance of the means: a smooth field, a rough one, the drifts, and errors along tracks.

use super::average::Mean;
use super::dense::Triangle;
use crate::Model;
use crate::data::MAX_DRIFTS;
use ndarray::Array2;

/// The error that passes share fades over this distance, as clouds and the air do,
const TRACK_ERROR_M: f64 = 50e3;
/// but for this part of its variance, which is the orbit's.
const WHOLE_TRACK: f64 = 0.3;

/// The variances that change from place to place, as logarithms.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Scales(pub(super) [f64; 2 + MAX_DRIFTS]);

impl Scales {
    /// Of the Matérn field, and of the exponential one.
    pub(super) fn sills(&self) -> [f64; 2] {
        [self.0[0].exp(), (self.0[0] + self.0[1]).exp()]
    }

    /// One over the variance of a drift's coefficient.
    pub(super) fn drift_precision(&self, term: usize) -> f64 {
        (-self.0[2 + term]).exp()
    }

    pub(super) fn weighted_mean(all: impl Iterator<Item = (f64, Self)>) -> Self {
        let (mut sums, mut total) = (Self::default(), 0.0);
        for (weight, scales) in all {
            sums.0.iter_mut().zip(scales.0).for_each(|(sum, log)| *sum += weight * log);
            total += weight;
        }
        Self(sums.0.map(|sum| sum / total))
    }
}

pub(super) fn distance_m(a: [f64; 2], b: [f64; 2]) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

pub(super) fn track_correlation(distance_m: f64) -> f64 {
    WHOLE_TRACK + (1.0 - WHOLE_TRACK) * (-distance_m / TRACK_ERROR_M).exp()
}

/// The parts of the covariance among some means.
pub(super) struct Parts {
    pub(super) smooth: Triangle,
    rough: Triangle,
    pub(super) noise: Triangle,
}

impl Parts {
    pub(super) fn of(means: &[&Mean], range_m: f64) -> Self {
        let apart_m = |i: usize, j: usize| distance_m(means[i].site.place_m, means[j].site.place_m);
        let field =
            |model: Model| Triangle::from_fn(means.len(), |i, j| model.correlation(apart_m(i, j) / range_m));
        let noise = |i: usize, j: usize| match (means[i], means[j]) {
            (mean, _) if i == j => mean.own_variance + mean.shared_sigma.powi(2),
            (a, b) if a.track == b.track => {
                a.shared_sigma * b.shared_sigma * track_correlation(apart_m(i, j))
            }
            _ => 0.0,
        };
        Self {
            smooth: field(Model::Matern),
            rough: field(Model::Exponential),
            noise: Triangle::from_fn(means.len(), noise),
        }
    }

    pub(super) fn covariance(&self, scales: &Scales) -> Triangle {
        let [smooth, rough] = scales.sills();
        Triangle::mix([(smooth, &self.smooth), (rough, &self.rough), (1.0, &self.noise)])
    }
}

/// The terms of the trend at each mean: one, then each drift less its value at `origin`.
pub(super) fn trend_terms(means: &[&Mean], origin: [f64; MAX_DRIFTS], drifts: usize) -> Array2<f64> {
    let value = |(term, mean): (usize, usize)| {
        if term == 0 { 1.0 } else { means[mean].site.drift[term - 1] - origin[term - 1] }
    };
    Array2::from_shape_fn((1 + drifts, means.len()), value)
}

/// FᵀC⁻¹F from its `products`, with what is known of the coefficients beforehand. Of the constant, that is nothing.
pub(super) fn trend_precision(
    products: impl Fn(usize, usize) -> f64,
    drifts: usize,
    scales: &Scales,
) -> Triangle {
    Triangle::from_fn(1 + drifts, |i, j| {
        products(i, j) + if i == j && i > 0 { scales.drift_precision(i - 1) } else { 0.0 }
    })
}
