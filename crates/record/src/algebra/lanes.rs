//! Eight problems side by side, for the processor's vector instructions.

use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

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

    #[inline(always)]
    fn with(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        Self(std::array::from_fn(|lane| combine(self.0[lane], other.0[lane])))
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
