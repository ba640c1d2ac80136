//! From climate to the firn's part in a change of height.
//!
//! Every model works on one column. Masses are kg m⁻², and times are years with their fraction.

mod annual;
mod column;
mod cores;
mod doubts;
mod equilibrium_line;
mod height_error;
mod laws;
mod math;
mod models;
mod seasonal;
mod settings;
mod split;
#[cfg(test)]
mod testing;
mod transient;
mod trend;
pub mod variability;

pub use column::{Profile, State};
pub use cores::{Core, DensityStage, Revisit};
pub use doubts::ClimateDoubt;
pub use equilibrium_line::EquilibriumLine;
pub use height_error::HeightError;
pub use laws::Law;
pub use models::{Modelled, Plan};
pub use seasonal::Seasons;
pub use settings::{FirnSettings, Model};
pub use transient::{ColumnHistory, SpunUp, Transient};
pub use trend::Sampling;
