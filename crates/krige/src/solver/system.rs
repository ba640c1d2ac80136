//! What one kriging system is made of.

use crate::Location;

/// Added to the diagonal, as a part of the sill and nugget, so that points in one place are averaged.
pub(super) const JITTER: f64 = 1e-11;

/// A neighbour.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Member {
    pub(crate) index: u32,
    /// Its track's place among those whose variances a response scales; negative for none.
    pub(crate) track: i32,
    /// The factor on its variance: 1/k for one drawn k times.
    pub(crate) variance_factor: f64,
}

impl Member {
    /// A datum as it is.
    pub(crate) fn plain(index: u32) -> Self {
        Self { index, track: -1, variance_factor: 1.0 }
    }
}

#[derive(Clone, Copy)]
pub(super) struct System<'a> {
    pub(super) target: &'a Location,
    pub(super) members: &'a [Member],
    /// What is taken out of the values beforehand, so that their differences keep their digits.
    pub(super) level: f64,
}

impl System<'_> {
    /// How many members it begins with that another begins with too.
    pub(super) fn shared_with(self, other: Self) -> usize {
        self.members.iter().zip(other.members).take_while(|(a, b)| a == b).count()
    }
}
