//! The `input_output` stage: both fluxes, for the run's basins and in each month.

mod of_climate;
mod of_table;
mod reading;

pub(crate) use reading::{Given, ReadingFluxes};
