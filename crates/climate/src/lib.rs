//! From climate files to the weather of each column of firn, in one set of units and in even steps.

mod air;
mod cadence;
mod coverage;
mod ecmwf;
mod forcing;
mod grids;
mod physics;
mod quantity;
mod running;
mod site;
mod source;
mod units;
mod variable;
mod water;

pub use air::Air;
pub use coverage::{Coverage, Ice};
pub use forcing::{Climate, Needs};
pub use quantity::Quantity;
pub use source::{AirSource, ClimateSource};
