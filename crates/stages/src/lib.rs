//! The stages of a run, one to a file, and the chain that joins them.
//!
//! A stage is a struct of exactly what it reads. Only `inputs`, `parts` and `chain` see the config or the store.

pub mod amplitudes;
mod audit;
mod bootstrap;
mod cells;
mod chain;
mod climate;
mod coast;
mod context;
mod coverage;
mod dem;
mod dhdt;
mod elastic;
mod equilibrium_line;
mod findings;
mod firn;
mod gia;
mod given_grid;
mod given_map;
mod given_rates;
mod grid;
mod ingest;
mod inputs;
mod outside;
mod outside_load;
mod parts;
mod plausible;
mod rasters;
mod record;
mod region;
mod rehearsal;
mod run;
mod sites;
mod size;
mod tides;
mod ties;
mod tiles;
pub mod totals;

pub use audit::Omission;
pub use chain::run_chain;
pub use climate::read_climate;
pub use context::Context;
pub use findings::{Findings, Solution};
pub use firn::warn_of_columns;
pub use inputs::{Inputs, area_km2, open_region};
pub use outside::Outside;
pub use parts::{Array, PartKeys, run_parts};
pub use record::{Recorded, Weights};
pub use region::Region;
pub use rehearsal::rehearse;
pub use run::Run;
pub use tides::check_tides;
