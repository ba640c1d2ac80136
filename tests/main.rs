//! End-to-end tests: each runs the real binary in a scratch folder.
#![allow(clippy::unwrap_used)]

mod bad_input;
mod commands;
mod corrections;
mod grids_in;
mod methods;
mod real_data;
mod simulated;
mod support;
mod tables_in;
