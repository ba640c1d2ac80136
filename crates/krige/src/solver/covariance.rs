//! The covariance models, on vectors.

use crate::variogram::MATERN_SCALE;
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

    #[inline(always)]
    pub(super) fn at(&self, dx: S::f64s, dy: S::f64s) -> S::f64s {
        let s = self.simd;
        let h = s.sqrt_f64s(s.mul_add_e_f64s(dx, dx, s.mul_f64s(dy, dy)));
        let one = s.splat_f64s(1.0);
        let correlation = match self.model {
            Model::Exponential => self.decay(s.mul_f64s(h, s.splat_f64s(3.0))),
            Model::Spherical => {
                let h = s.min_f64s(h, one);
                s.mul_add_e_f64s(
                    h,
                    s.mul_add_e_f64s(s.mul_f64s(h, h), s.splat_f64s(0.5), s.splat_f64s(-1.5)),
                    one,
                )
            }
            Model::Matern => {
                let a = s.min_f64s(s.mul_f64s(h, s.splat_f64s(MATERN_SCALE)), s.splat_f64s(MAX_DECAY));
                s.mul_f64s(s.add_f64s(one, a), self.decay(a))
            }
        };
        if self.nugget == 0.0 {
            return correlation;
        }
        s.select_f64s(s.equal_f64s(h, s.splat_f64s(0.0)), s.splat_f64s(1.0 + self.nugget), correlation)
    }

    /// exp(−x), for x of zero or more.
    #[inline(always)]
    fn decay(&self, x: S::f64s) -> S::f64s {
        let s = self.simd;
        let small = s
            .mul_f64s(s.min_f64s(x, s.splat_f64s(MAX_DECAY)), s.splat_f64s(-1.0 / f64::from(1 << SQUARINGS)));
        let mut value = s.splat_f64s(TAYLOR[0]);
        for &coefficient in &TAYLOR[1..] {
            value = s.mul_add_e_f64s(value, small, s.splat_f64s(coefficient));
        }
        for _ in 0..SQUARINGS {
            value = s.mul_f64s(value, value);
        }
        value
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
                assert!(
                    (covariance.at(0.6 * h, 0.8 * h) - model.correlation(h)).abs() < 2e-14,
                    "{model:?} at {h}"
                );
            }
        }
    }
}
