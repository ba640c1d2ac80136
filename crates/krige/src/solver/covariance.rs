//! The covariance models, on vectors.
//!
//! Each step is taken for several distances before the next, since one alone would be a long
//! chain of results to wait for.

use crate::correlation::MATERN_SCALE;
use crate::{Model, Variogram};
use pulp::Simd;

/// exp(−x) is (exp(−x / 2⁶))^(2⁶), and the inner one is short work for a Taylor series.
const SQUARINGS: usize = 6;
/// 1/n!, from n = 8 down. With the squarings, the error is under 1e-14.
const TAYLOR: [f64; 9] =
    [1.0 / 40_320.0, 1.0 / 5040.0, 1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];
/// exp(−40) is as good as zero, and the series holds up to here.
const MAX_DECAY: f64 = 40.0;

/// The covariance in sills, for distances in practical ranges.
pub(super) struct Covariance<S: Simd> {
    simd: S,
    model: Model,
    nugget: f64,
}

impl<S: Simd> Covariance<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, variogram: Variogram) -> Self {
        Self { simd, model: variogram.model, nugget: variogram.nugget / variogram.sill }
    }

    /// The covariances at these squared distances.
    #[inline(always)]
    pub(super) fn at<const N: usize>(&self, squares: [S::f64s; N]) -> [S::f64s; N] {
        let s = self.simd;
        let one = s.splat_f64s(1.0);
        let (scale, limit) = match self.model {
            Model::Exponential => (3.0, MAX_DECAY),
            Model::Spherical => (1.0, 1.0),
            Model::Matern => (MATERN_SCALE, MAX_DECAY),
        };
        let mut scaled = squares;
        for h in &mut scaled {
            *h = s.min_f64s(s.mul_f64s(s.sqrt_f64s(*h), s.splat_f64s(scale)), s.splat_f64s(limit));
        }
        let mut values = if self.model == Model::Spherical { scaled } else { self.decay(scaled) };
        if self.model != Model::Exponential {
            for (value, &h) in values.iter_mut().zip(&scaled) {
                *value = match self.model {
                    Model::Spherical => s.mul_add_e_f64s(
                        h,
                        s.mul_add_e_f64s(s.mul_f64s(h, h), s.splat_f64s(0.5), s.splat_f64s(-1.5)),
                        one,
                    ),
                    _ => s.mul_f64s(s.add_f64s(one, h), *value),
                };
            }
        }
        if self.nugget > 0.0 {
            for (value, &h) in values.iter_mut().zip(&scaled) {
                *value = s.select_f64s(
                    s.equal_f64s(h, s.splat_f64s(0.0)),
                    s.splat_f64s(1.0 + self.nugget),
                    *value,
                );
            }
        }
        values
    }

    /// exp(−x), for x from zero to [`MAX_DECAY`].
    #[inline(always)]
    fn decay<const N: usize>(&self, mut x: [S::f64s; N]) -> [S::f64s; N] {
        let s = self.simd;
        for x in &mut x {
            *x = s.mul_f64s(*x, s.splat_f64s(-1.0 / f64::from(1 << SQUARINGS)));
        }
        let mut values = [s.splat_f64s(TAYLOR[0]); N];
        for &coefficient in &TAYLOR[1..] {
            for (value, &x) in values.iter_mut().zip(&x) {
                *value = s.mul_add_e_f64s(*value, x, s.splat_f64s(coefficient));
            }
        }
        for _ in 0..SQUARINGS {
            for value in &mut values {
                *value = s.mul_f64s(*value, *value);
            }
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_equals_the_library_exponential() {
        for model in [Model::Exponential, Model::Spherical, Model::Matern] {
            let covariance = Covariance::new(
                pulp::Scalar::new(),
                Variogram { model, sill: 1.0, range_m: 1.0, nugget: 0.0 },
            );
            for h in (0..5000).map(|step| f64::from(step).powi(2) * 1e-6).chain([1e9]) {
                assert!((covariance.at([h * h])[0] - model.correlation(h)).abs() < 2e-14, "{model:?} at {h}");
            }
        }
    }
}
