//! The covariance models, on vectors.
//!
//! Each step is taken for several distances before the next, since one alone would be a long
//! chain of results to wait for.

use crate::correlation::MATERN_SCALE;
use crate::lanes::{Kernel, Lanes};
use crate::{Model, Variogram};
use bytemuck::{cast_slice_mut, pod_read_unaligned};
use fearless_simd::Level;

/// 1/n!, from n = 8 down to 1.
const TAYLOR: [f64; 8] =
    [1.0 / 40_320.0, 1.0 / 5040.0, 1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0];

/// exp(−x) is (exp(−x / 2ᵏ))^(2ᵏ), and the inner one is short work for a Taylor series.
struct Series {
    squarings: usize,
    terms: usize,
    /// exp(−x) is as good as zero beyond this, and the series holds up to here.
    max_decay: f64,
}

/// Their errors are under 2e-14 and 2e-7.
const DOUBLE: Series = Series { squarings: 6, terms: 8, max_decay: 40.0 };
const SINGLE: Series = Series { squarings: 4, terms: 6, max_decay: 16.0 };

/// The covariance in sills, for distances in practical ranges.
pub(crate) struct Covariance<L> {
    lanes: L,
    model: Model,
    nugget: f64,
}

impl<L: Lanes> Covariance<L> {
    const SERIES: Series = if L::IS_SINGLE { SINGLE } else { DOUBLE };

    #[inline(always)]
    pub(crate) fn new(lanes: L, variogram: Variogram) -> Self {
        Self { lanes, model: variogram.model, nugget: variogram.nugget / variogram.sill }
    }

    /// The covariances at these distances.
    #[inline(always)]
    pub(crate) fn at<const N: usize>(&self, distances: [L::Vector; N]) -> [L::Vector; N] {
        let s = self.lanes;
        let mut values = distances;
        match self.model {
            Model::Exponential => values = self.decay(distances, 3.0),
            Model::Matern => {
                values = self.decay(distances, MATERN_SCALE);
                for (value, &h) in values.iter_mut().zip(&distances) {
                    let scaled = s.min(s.mul(h, s.splat(MATERN_SCALE)), s.splat(Self::SERIES.max_decay));
                    *value = s.mul_add(scaled, *value, *value);
                }
            }
            Model::Spherical => {
                for value in &mut values {
                    let h = s.min(*value, s.splat(1.0));
                    *value = s.mul_add(h, s.mul_add(s.mul(h, h), s.splat(0.5), s.splat(-1.5)), s.splat(1.0));
                }
            }
        }
        if self.nugget > 0.0 {
            for (value, &h) in values.iter_mut().zip(&distances) {
                *value = s.if_equal(h, 0.0, s.splat(1.0 + self.nugget), *value);
            }
        }
        values
    }

    /// exp(−rate × x), for x from zero on.
    #[inline(always)]
    fn decay<const N: usize>(&self, mut x: [L::Vector; N], rate: f64) -> [L::Vector; N] {
        let s = self.lanes;
        let Series { squarings, terms, max_decay } = Self::SERIES;
        let part = -1.0 / f64::from(1 << squarings);
        let taylor = &TAYLOR[TAYLOR.len() - terms..];
        for x in &mut x {
            *x = s.max(s.mul(*x, s.splat(rate * part)), s.splat(max_decay * part));
        }
        let mut values = [s.splat(taylor[0]); N];
        for &coefficient in &taylor[1..] {
            for (value, &x) in values.iter_mut().zip(&x) {
                *value = s.mul_add(*value, x, s.splat(coefficient));
            }
        }
        // Squaring doubles an error, so in single precision the 1 is added last: (1 + e)² − 1 = e (2 + e).
        for (value, &x) in values.iter_mut().zip(&x) {
            *value = s.mul_add(*value, x, s.splat(if L::IS_SINGLE { 0.0 } else { 1.0 }));
        }
        for _ in 0..squarings {
            for value in &mut values {
                *value = s.mul(*value, if L::IS_SINGLE { s.add(*value, s.splat(2.0)) } else { *value });
            }
        }
        if L::IS_SINGLE {
            for value in &mut values {
                *value = s.add(*value, s.splat(1.0));
            }
        }
        values
    }
}

impl Model {
    /// Replaces many distances, in practical ranges, by their correlations.
    pub(crate) fn correlate(self, distances: &mut Vec<f64>) {
        Correlating(self, distances).run_on(Level::new());
    }
}

struct Correlating<'a>(Model, &'a mut Vec<f64>);

impl Kernel for Correlating<'_> {
    #[inline(always)]
    fn run<D: Lanes, F: Lanes>(self, lanes: D, _: F) {
        const VECTORS: usize = 6;
        let Self(model, values) = self;
        let step = VECTORS * D::COUNT;
        let covariance = Covariance { lanes, model, nugget: 0.0 };
        let count = values.len();
        values.resize(count.next_multiple_of(step), 0.0);
        for run in values.chunks_exact_mut(step) {
            let mut found = covariance.at::<VECTORS>(pod_read_unaligned(cast_slice_mut(run)));
            run.copy_from_slice(cast_slice_mut(&mut found));
        }
        values.truncate(count);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    struct Checking;

    #[test]
    fn the_series_equals_the_library_exponential() {
        Checking.run_on(Level::baseline());
        Checking.run_on(Level::new());
    }

    impl Kernel for Checking {
        fn run<D: Lanes, F: Lanes>(self, doubles: D, singles: F) {
            for model in [Model::Exponential, Model::Spherical, Model::Matern] {
                let variogram = Variogram { model, sill: 1.0, range_m: 1.0, nugget: 0.0 };
                let double = Covariance::new(doubles, variogram);
                let single = Covariance::new(singles, variogram);
                for h in (0..5000).map(|step| f64::from(step).powi(2) * 1e-6).chain([1e9]) {
                    assert!(
                        (D::get(&double.at([doubles.splat(h)])[0], 0) - model.correlation(h)).abs() < 2e-14,
                        "{model:?} at {h}"
                    );
                    let mut many = vec![h; 3];
                    model.correlate(&mut many);
                    assert!(many.len() == 3 && (many[2] - model.correlation(h)).abs() < 2e-14);
                    // Matérn's factor widens the error far out, where it matters least.
                    let error = (F::get(&single.at([singles.splat(h)])[0], 0) - model.correlation(h)).abs();
                    assert!(error < if h < 0.5 { 4e-7 } else { 4e-6 }, "{model:?} at {h}: {error}");
                }
            }
        }
    }
}
