//! The range, the anisotropy and the drifts of each region, chosen by predicting whole tracks from the others.
//!
//! A likelihood would judge mostly by the steps along a track. The map's error lies between the tracks.

use super::average::Mean;
use super::left_out::LeftOut;
use super::likelihood;
use super::model::{Parts, Scales};
use super::shape::Shape;
use icemass_core::least_squares::dot;
use std::f64::consts::PI;

/// The range is tried this many times longer and shorter,
const RANGE_FACTOR: f64 = 2.5;
/// with the variogram held at this distance, about half of that between tracks.
const HELD_M: f64 = 15e3;
/// It is tried this many times longer one way than across,
const STRETCH: f64 = 2.0;
/// in so many directions.
const DIRECTIONS: usize = 4;
/// A trial's weight is the product over a region's nodes of its squared error to the minus this power.
const KEENNESS: f64 = 5.0;
/// With fewer tracks, too little is left when one is out.
const MIN_TRACKS: usize = 3;

const RANGES: [f64; 2] = [1.0 / RANGE_FACTOR, RANGE_FACTOR];

fn stretches() -> impl Iterator<Item = Shape> {
    (0..DIRECTIONS).map(|turn| Shape::stretched(STRETCH, PI * turn as f64 / DIRECTIONS as f64))
}

/// For each change to the plain model, the logarithm of the factor by which it multiplies the squared error.
#[derive(Debug, Clone, Default)]
pub(super) struct Trials {
    ranges: [f64; 2],
    stretches: [f64; DIRECTIONS],
    /// For each drift: without it, and with it free.
    drifts: [[f64; 2]; crate::data::MAX_DRIFTS],
}

impl Trials {
    /// The `means` are in order of their tracks.
    pub(super) fn among(means: &[&Mean], range_m: f64, drifts: usize) -> Self {
        let mut trials = Self::default();
        if means.chunk_by(|a, b| a.track == b.track).count() < MIN_TRACKS {
            return trials;
        }
        let scales = likelihood::scales(means, Shape::default().metric(range_m), drifts);
        let left_out = |shape: Shape, scales: &Scales| {
            LeftOut::new(means, Parts::of(means, shape.metric(range_m)).covariance(scales), drifts)
        };
        let log_squares = |left_out: &LeftOut, scales: &Scales| {
            let misses = left_out.misses(scales);
            dot(&misses, &misses).clamp(1e-24, 1e24).ln()
        };
        let plain = left_out(Shape::default(), &scales);
        let of_plain = log_squares(&plain, &scales);
        for (trial, factor) in trials.ranges.iter_mut().zip(RANGES) {
            let scales = scales.for_range(factor, HELD_M / range_m);
            *trial = log_squares(&left_out(Shape::longer(factor), &scales), &scales) - of_plain;
        }
        for (trial, shape) in trials.stretches.iter_mut().zip(stretches()) {
            *trial = log_squares(&left_out(shape, &scales), &scales) - of_plain;
        }
        for term in 0..drifts {
            trials.drifts[term] = [scales.without(term), scales.freeing(term)]
                .map(|scales| log_squares(&plain, &scales) - of_plain);
        }
        trials
    }

    /// Adds those of a node nearby.
    pub(super) fn add(&mut self, weight: f64, other: &Self) {
        let sums = self.ranges.iter_mut().chain(&mut self.stretches).chain(self.drifts.as_flattened_mut());
        let terms = other.ranges.iter().chain(&other.stretches).chain(other.drifts.as_flattened());
        sums.zip(terms).for_each(|(sum, term)| *sum += weight * term);
    }

    /// The mean of the plain shape and the trials, each by its weight, so that the map has no seam where the best one changes.
    pub(super) fn shape(&self) -> Shape {
        let longer = weights(&self.ranges).zip([1.0].into_iter().chain(RANGES).map(Shape::longer));
        let stretched = weights(&self.stretches).zip([Shape::default()].into_iter().chain(stretches()));
        Shape { log_range: Shape::weighted_mean(longer).log_range, ..Shape::weighted_mean(stretched) }
    }

    /// Chooses how much each drift may do.
    pub(super) fn with_drifts(&self, mut scales: Scales, drifts: usize) -> Scales {
        for term in 0..drifts {
            let tried = [scales, scales.without(term), scales.freeing(term)];
            scales = Scales::weighted_mean(weights(&self.drifts[term]).zip(tried));
        }
        scales
    }
}

/// Of the plain model, and then of each trial.
fn weights(trials: &[f64]) -> impl Iterator<Item = f64> {
    let least = trials.iter().copied().fold(0.0, f64::min);
    [&0.0].into_iter().chain(trials).map(move |trial| (KEENNESS * (least - trial)).exp())
}
