//! From the change of the surface to that of the mass, and from cells to totals.

mod account;
mod assumed;
mod balance;
mod cell;
mod course;
mod density;
mod errors;
mod firn;
mod gaps;
mod input_output;
mod joining;
mod joint;
mod lone_lines;
mod series;
mod smoothing;
mod swings;
mod totals;
mod zones;

pub use account::{Account, Entry, Technique};
pub use balance::{Balance, Rebound};
pub use cell::Cell;
pub use course::{Change, Course};
pub use density::{Assumption, DensityRule, Errors, MassSettings};
pub use errors::{ErrorModel, PublishedErrors, Shared};
pub use firn::{FirnErrors, FirnHistory, Weather};
pub use gaps::{enclosed, mark_gaps};
pub use input_output::{Flux, Fluxes, InputOutputSettings};
pub use joining::{corrections_km3_per_yr, join};
pub use joint::{Evidence, Gains, Joint, JointSettings, Observation, Witness};
pub use lone_lines::mark_lone_lines;
pub use series::{SeriesSettings, Shown, series};
pub use smoothing::{Plot, Smoothing};
pub use swings::Swings;
pub use totals::{Group, Groups, Status, Total, Totals, WeatherTotal, steps};
pub use zones::Zone;
