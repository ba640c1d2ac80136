//! Each stage as the runner calls it: inputs to the science, and its counts to warnings.

pub(crate) mod amplitudes;
pub(crate) mod bootstrap;
pub(crate) mod dhdt;
pub(crate) mod elastic;
pub(crate) mod firn;
mod firn_errors;
pub(crate) mod gia;
pub(crate) mod grid;
pub(crate) mod ingest;
mod sites;
pub(crate) mod totals;
