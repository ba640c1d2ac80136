//! What the errors of a sum are found from, and what is found.

use crate::cell::Cell;
use icemass_core::Budget;

/// A cell's place among the balance's, the cell, and the area of its ice that counts.
pub(crate) type Term<'a> = (usize, &'a Cell, f64);

/// The errors of some ice's change in a year.
#[derive(Debug, Clone, Default)]
pub(crate) struct Budgets {
    pub(crate) volume_m3: Budget,
    /// Under each assumption about the firn and the density. Some rules know only the first's.
    pub(crate) masses_kg: Vec<Budget>,
}
