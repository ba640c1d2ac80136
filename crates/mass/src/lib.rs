//! From height change to mass change, and from cells to totals.

mod density;
mod totals;

pub use density::MassSettings;
pub use totals::{Estimate, Status, Total, Totals, integrate};
