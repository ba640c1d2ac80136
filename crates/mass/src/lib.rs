//! From height change to mass change, and from cells to totals.

mod balance;
mod budget;
mod density;
mod errors;
mod propagation;
mod resamples;
mod series;
mod total;
mod totals;
mod weather;
mod zones;

pub use balance::{Balance, Cell, Detail};
pub use budget::Step;
pub use density::{Assumption, DensityRule, Errors, MassSettings};
pub use errors::ErrorBudget;
pub use resamples::Resampled;
pub use series::{Epoch, Series, SeriesSettings, Swings};
pub use total::{Estimate, Status, Total};
pub use totals::{Group, Totals};
pub use weather::{Weather, WeatherTotal};
pub use zones::Zone;
