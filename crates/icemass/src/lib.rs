//! Ice-sheet mass balance from satellite altimetry: the runner behind the `icemass` command.
//!
//! ```no_run
//! let config = icemass::Config::load("greenland.yaml", &["stages.mass.density_kg_m3=900"])?;
//! let summary = icemass::run(&config, &icemass::Options::default())?;
//! println!("{:?} Gt/yr", summary.mass_gt_per_yr.value);
//! # Ok::<(), icemass::Error>(())
//! ```

mod cli;
mod config;
mod execution;
mod fetch;
mod findings;
mod finished;
mod inputs;
mod plausible;
mod products;
mod published;
mod region;
mod runner;
mod sequence;
mod stage;
mod stages;

#[doc(hidden)]
pub use cli::main;
pub use config::Config;
pub use icemass_core::{Error, Progress, Result};
pub use icemass_mass::{Estimate, Total};
pub use products::{Counts, Summary};
pub use runner::{Options, check, run};
pub use stage::Stage;
