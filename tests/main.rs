//! End-to-end tests: each runs the real binary in a scratch folder.
#![allow(clippy::unwrap_used)]

mod bad_input;
mod climate_in;
mod commands;
mod corrections;
mod errors;
mod fetch;
mod firn;
mod grids_in;
mod limits;
mod methods;
mod missions;
mod products;
mod real_data;
mod recipes;
mod resume;
mod series;
mod simulated;
mod slurm;
mod support;
mod tables_in;
mod tutorial;
