//! The covariance of the means: a smooth field, a rough one, the drifts, and errors along tracks.

use super::average::{Mean, Noise};
use super::shape::Metric;
use crate::Model;
use crate::data::MAX_DRIFTS;
use crate::dense::Triangle;
use icemass_core::arrays::{from_rows, row};
use icemass_core::least_squares::dot;
use ndarray::Array2;

/// The error that passes share fades over this distance, as clouds and the air do,
const TRACK_ERROR_M: f64 = 50e3;
/// but for this part of its variance, which is the orbit's.
const WHOLE_TRACK: f64 = 0.3;

/// The smooth field has a level too, with this many times its sill. Without it, a lively rate would be drawn to the quiet ones.
const LEVEL: f64 = 2.0;

/// The variances that change from place to place, as logarithms.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Scales(pub(super) [f64; 2 + MAX_DRIFTS]);

impl Scales {
    /// Of the Matérn field, and of the exponential one.
    pub(super) fn sills(&self) -> [f64; 2] {
        [self.0[0].exp(), (self.0[0] + self.0[1]).exp()]
    }

    /// The covariance of two places with a liveliness of one, so many ranges apart.
    pub(super) fn covariance(&self, ranges: f64) -> f64 {
        let [smooth, rough] = self.sills();
        smooth * (LEVEL + Model::Matern.correlation(ranges)) + rough * Model::Exponential.correlation(ranges)
    }

    /// One over the variance of a drift's coefficient.
    pub(super) fn drift_precision(&self, term: usize) -> f64 {
        (-self.0[2 + term]).exp()
    }

    pub(super) fn weighted_mean(all: impl Iterator<Item = (f64, Self)>) -> Self {
        let mut sums = Self::default();
        let mut total = 0.0;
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

/// The covariance of some means' errors.
pub(super) fn errors(means: &[&Mean], noise: impl Fn(&Mean) -> Noise) -> Triangle {
    let members: Vec<_> = means.iter().map(|mean| (mean.track, mean.site.place_m, noise(mean))).collect();
    let mut covariance = Triangle::between(&members, |(track, place_m, noise), (other, other_m, others)| {
        if track == other {
            noise.shared_sigma * others.shared_sigma * track_correlation(distance_m(*place_m, *other_m))
        } else {
            0.0
        }
    });
    covariance.add_to_diagonal(members.iter().map(|(.., noise)| noise.own_variance));
    covariance
}

/// The parts of the covariance among some means.
pub(super) struct Parts {
    smooth: Triangle,
    rough: Triangle,
    pub(super) noise: Triangle,
}

impl Parts {
    pub(super) fn of(means: &[&Mean], metric: Metric) -> Self {
        let places_m: Vec<[f64; 2]> = means.iter().map(|mean| mean.site.place_m).collect();
        let apart = Triangle::between(&places_m, |&a, &b| metric.ranges(a, b));
        let mut smooth = apart.clone().correlated(Model::Matern);
        let mut rough = apart.correlated(Model::Exponential);
        let sizes = Triangle::between(means, |a, b| a.liveliness * b.liveliness);
        for ((smooth, rough), size) in smooth.values.iter_mut().zip(&mut rough.values).zip(sizes.values) {
            *smooth = size * (LEVEL + *smooth);
            *rough *= size;
        }
        Self { smooth, rough, noise: errors(means, |mean| mean.weighing) }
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

/// The trend's terms, and the values as a last row.
pub(super) fn terms_and_values(means: &[&Mean], drifts: usize) -> Array2<f64> {
    let terms = trend_terms(means, means[0].site.drift, drifts);
    let values: Vec<f64> = means.iter().map(|mean| mean.value - means[0].value).collect();
    from_rows((0..=drifts).map(|term| row(&terms, term)).chain([&values[..]]))
}

/// Of each row with each.
pub(super) fn products(rows: &Array2<f64>) -> Array2<f64> {
    Array2::from_shape_fn((rows.nrows(), rows.nrows()), |(i, j)| dot(row(rows, i), row(rows, j)))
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

/// The variance by which some `weights` miss a smooth, isotropic field of unit sill at a place. The draws are of such a field.
pub(super) fn miss_of_unit_field(means: &[&Mean], weights: &[f64], place_m: [f64; 2], range_m: f64) -> f64 {
    let places: Vec<[f64; 2]> = means.iter().map(|mean| mean.site.place_m.map(|m| m / range_m)).collect();
    let mut to_place: Vec<f64> =
        places.iter().map(|&other_m| distance_m(other_m, place_m.map(|m| m / range_m))).collect();
    Model::Matern.correlate(&mut to_place);
    let among = Triangle::between(&places, |&a, &b| distance_m(a, b)).correlated(Model::Matern);
    1.0 - 2.0 * dot(weights, &to_place) + among.quadratic(weights)
}
