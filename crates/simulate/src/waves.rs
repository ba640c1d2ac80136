//! Smooth random patterns, as sums of plane waves.

use rand::{Rng, RngExt};
use std::f64::consts::TAU;

/// Each wave's wavenumbers in x and y, phase and amplitude.
pub(crate) struct Waves(Vec<[f64; 4]>);

impl Waves {
    /// `count` waves in random directions, with lengths spread evenly in logarithm over
    /// `lengths_m`, and the amplitude that `amplitude` gives for each length.
    pub(crate) fn new(
        random: &mut impl Rng,
        count: usize,
        lengths_m: [f64; 2],
        amplitude: impl Fn(f64) -> f64,
    ) -> Self {
        let wave = |index: usize| {
            let length_m = lengths_m[0]
                * (lengths_m[1] / lengths_m[0]).powf((index as f64 + random.random::<f64>()) / count as f64);
            let (sin, cos) = random.random_range(0.0..TAU).sin_cos();
            [TAU / length_m * cos, TAU / length_m * sin, random.random_range(0.0..TAU), amplitude(length_m)]
        };
        Self((0..count).map(wave).collect())
    }

    /// Waves of equal amplitude whose sum has a standard deviation of one.
    pub(crate) fn standard(random: &mut impl Rng, count: usize, lengths_m: [f64; 2]) -> Self {
        Self::new(random, count, lengths_m, |_| (2.0 / count as f64).sqrt())
    }

    pub(crate) fn at(&self, [x_m, y_m]: [f64; 2]) -> f64 {
        self.0.iter().map(|[kx, ky, phase, amplitude]| amplitude * (kx * x_m + ky * y_m + phase).sin()).sum()
    }
}
