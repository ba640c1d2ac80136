//! From heights through time to a grid of height change for each epoch.
//!
//! [`sites`] takes the static surface out of a block's shots. [`fit`] gives the change in one [`Window`] of the grid,
//! and a [`Record`] joins the windows. Errors are carried as draws, so any sum over cells and epochs has its sigma.

mod algebra;
mod blend;
mod fading;
mod fit;
mod given;
mod piece;
mod record;
mod settings;
mod sites;
mod unresolved;
mod windows;

pub use fit::{GuideMaps, fit};
pub use given::Maps;
pub use piece::{Piece, SensorTally};
pub use record::Record;
pub use settings::RecordSettings;
pub use sites::{DemHeights, Difference, ShotCounts, Site, sites, takes_normal_points};
pub use windows::Window;

/// How many draws of its error each value has. A sigma from so many is good to 12%.
const ALL_DRAWS: usize = 5 * algebra::DRAWS;
