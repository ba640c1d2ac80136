//! From height change to mass change, and from cells to totals.

mod density;
mod resamples;
mod totals;

pub use density::MassSettings;
pub use resamples::Resamples;
pub use totals::{Estimate, Status, Total, Totals, integrate};
