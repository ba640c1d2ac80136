//! Monthly gravity fields with their replacements, and models of glacial isostatic adjustment as Stokes rates.

mod field;
mod months;
mod replacements;
mod rows;
mod stokes_rates;

pub use months::{Fields, GravitySource, read_fields};
pub use stokes_rates::read_stokes_rates;
