//! Eight problems side by side, for the processor's vector instructions.

use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};
use wide::f32x8;

/// The draws in one set of lanes.
pub(crate) const DRAWS: usize = 7;

/// The first lane belongs to the estimate, and each other to one draw of its error.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(32))]
pub(crate) struct Lanes(pub(crate) [f32; 1 + DRAWS]);

impl Lanes {
    pub(crate) const ZERO: Self = Self([0.0; 1 + DRAWS]);

    /// A value for the estimate, and none for the draws.
    #[inline(always)]
    pub(crate) fn of_estimate(value: f32) -> Self {
        Self([value, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0])
    }

    #[inline(always)]
    pub(crate) fn estimate(self) -> f32 {
        self.0[0]
    }

    #[inline(always)]
    pub(crate) fn mean_of_draws(self) -> f64 {
        f64::from(self.0[1..].iter().sum::<f32>()) / DRAWS as f64
    }

    /// `Σ values[i] · factors[i]`.
    #[inline(always)]
    pub(crate) fn dot(values: &[Self], factors: &[f32]) -> Self {
        // Four sums, so that each addition need not wait for the last.
        let count = values.len().min(factors.len());
        let ((fours, rest), (by, by_rest)) =
            (values[..count].as_chunks::<4>(), factors[..count].as_chunks::<4>());
        let mut sums = [Self::ZERO; 4];
        for (four, by) in fours.iter().zip(by) {
            for index in 0..4 {
                sums[index] += four[index] * by[index];
            }
        }
        for (&value, &by) in rest.iter().zip(by_rest) {
            sums[0] += value * by;
        }
        (sums[0] + sums[1]) + (sums[2] + sums[3])
    }

    /// Adds `self · factors[i]` to each `sums[i]`.
    #[inline(always)]
    pub(crate) fn spread(self, factors: &[f32], sums: &mut [Self]) {
        for (sum, &factor) in sums.iter_mut().zip(factors) {
            *sum += self * factor;
        }
    }

    #[inline(always)]
    fn with(self, other: Self, combine: impl Fn(f32x8, f32x8) -> f32x8) -> Self {
        Self(combine(self.0.into(), other.0.into()).into())
    }
}

impl Add for Lanes {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.with(other, |a, b| a + b)
    }
}

impl Sub for Lanes {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.with(other, |a, b| a - b)
    }
}

impl Mul for Lanes {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.with(other, |a, b| a * b)
    }
}

impl Mul<f32> for Lanes {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        self * Self([factor; _])
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Lanes {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}
