//! The values that pass between the stages of icemass, and the arithmetic they share.
//!
//! Up and mass gain are positive. A missing value in a grid or column is NaN.

pub mod arrays;
mod basins;
mod block;
pub mod bounds;
mod campaign;
mod census;
mod error;
mod errors;
mod firn_change;
mod forcing;
mod grid;
mod left_out;
mod region_facts;
mod series;
mod surface;

pub mod least_squares;
mod lot;

mod names;
mod outlines;
mod progress;
mod rates;
mod rgi;
mod sensor;
mod setting;
mod shots;
pub mod sphere;
mod station;
pub mod statistics;
pub mod time;
pub mod units;

pub use basins::{Basins, Share};
pub use block::{Block, square_at};
pub use campaign::Campaign;
pub use census::{Census, Spell};
pub use error::{Error, Result};
pub use errors::{Budget, Effects, ErrorSource, Estimate, Modes, covariances};
pub use firn_change::FirnChange;
pub use forcing::{Timeline, Weather};
pub use grid::{Extent, Grid};
pub use left_out::LeftOut;
pub use lot::{Crowding, Lot, Plot};
pub use region_facts::{BasinSet, Ground, LandMap, RegionFacts, RegionPart};
pub use series::{Epoch, MassSeries, Spacing, Year};
pub use surface::{
    CellRate, Detail, Draws, Epochs, Gap, History, MapErrors, RateMap, Support, SurfaceChange, Weights,
};

pub use names::{a_few, natural_order};
pub use outlines::{Outline, Regions};
pub use progress::{Progress, Tick};
pub use rates::{Anomaly, Rate, Rates};
pub use rgi::{rgi_region, short_name};
pub use sensor::Sensor;
pub use setting::{Auto, Switch};
pub use shots::{Pass, Shot, Shots, Stretch, Track};
pub use station::Station;
