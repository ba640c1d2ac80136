//! Ice-sheet mass balance from satellite altimetry: the runner behind the `icemass` command.
//!
//! The examples use a constructed square of 100 km² that thins by a metre a year.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # std::env::set_current_dir(&folder)?;
//! std::fs::write("rates.csv", "x,y,dhdt,dhdt_sigma\n0,-2190000,-1,0.1\n")?;
//! std::fs::write("square.yaml", "grid: {extent_km: [-5, -2195, 5, -2185]}\ninputs: {rates: rates.csv}")?;
//! let config = icemass::Config::load("square.yaml", &["stages.mass.density_kg_m3=900"])?;
//! let summary = icemass::run(&config, &icemass::Options::default())?;
//! assert!(summary.mass_gt_per_yr.value.is_some_and(|gt| (gt + 0.09).abs() < 1e-4));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cli;
mod config;
#[doc(hidden)]
pub mod embed;
mod floating;
mod process;
mod reader;
mod runner;
mod slurm;
mod sweep;

#[doc(hidden)]
pub use cli::main;
pub use config::Config;
pub use icemass_config::Stage;
pub use icemass_core::{Error, Estimate, Progress, Result};
pub use icemass_mass::Total;
pub use icemass_products::{Afloat, Counts, Outside, Summary};
pub use runner::{Options, check, run};
