//! The times between which a history is straight.

use icemass_core::units::YEAR_S;

pub(super) const PER_YEAR: usize = 12;
const STEP_S: f64 = YEAR_S / PER_YEAR as f64;

/// Twelve a year, on the same instants in every window.
#[derive(Debug, Clone, Copy)]
pub(super) struct Knots {
    /// Counted from 2000.
    first: i64,
    pub(super) count: usize,
}

impl Knots {
    pub(super) fn covering([first_s, last_s]: [f64; 2]) -> Self {
        let first = (first_s / STEP_S).floor() as i64;
        Self { first, count: ((last_s / STEP_S).ceil() as i64 - first + 1).max(3) as usize }
    }

    /// The two knots around a time, and the weight of each.
    pub(super) fn around(self, time_s: f64) -> [(usize, f64); 2] {
        let at = (time_s / STEP_S - self.first as f64).clamp(0.0, (self.count - 1) as f64);
        let before = (at as usize).min(self.count - 2);
        [(before, 1.0 - (at - before as f64)), (before + 1, at - before as f64)]
    }

    /// From 0 to 11.
    pub(super) fn month(self, knot: usize) -> usize {
        (self.first + knot as i64).rem_euclid(PER_YEAR as i64) as usize
    }

    /// Since the middle knot.
    pub(super) fn years(self, knot: usize) -> f64 {
        (knot as f64 - (self.count - 1) as f64 / 2.0) / PER_YEAR as f64
    }
}
