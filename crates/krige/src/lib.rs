//! From rates at points to rates anywhere, by kriging.

mod kriging;
mod settings;
mod solver;
#[cfg(test)]
mod testing;
mod tree;
mod variogram;

pub use kriging::{Datum, Kriging, MAX_NEIGHBOURS, Prediction, Site};
pub use settings::GridSettings;
pub use variogram::{Model, Variogram};
