//! From rates at points to rates anywhere: variograms, kriging, local kriging, cell means, filling by height and the bootstrap.

mod bootstrap;
mod cell_means;
mod correlation;
mod covariance;
mod cross_validation;
mod data;
mod dense;
mod draws;
mod gridder;
mod hypsometry;
mod kriging;
mod lanes;
mod local;
mod neighbourhood;
mod overshoot;
mod prediction;
mod repeats;
mod settings;
mod solver;
#[cfg(test)]
mod testing;
mod tree;
mod variogram;
mod weights;

pub use correlation::Model;
pub use cross_validation::Trial;
pub use data::{Datum, Location, MAX_DRIFTS};
pub use draws::{BootstrapSettings, TrackDraws};
pub use gridder::{Choices, Gridder, Slight};
pub use hypsometry::{Filled, Glacier, LeftOut, PartRate, Spot, SpotRate, fill_by_height};
pub use kriging::Kriging;
pub use local::Errors;
pub use prediction::Prediction;
pub use settings::{Drift, GridSettings};
pub use variogram::{Empirical, Lag, Variogram};
