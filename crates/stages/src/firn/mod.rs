//! The `firn` stage: each climate's columns, then their cells, then the mean of the climates.

mod cells;
mod columns;
mod ensemble;
mod errors;
mod result;
mod weather;

pub(crate) use cells::{TakingAir, TakingColumns};
pub use columns::warn_of_columns;
pub(crate) use columns::{Modelling, SpinningUp, parts};
pub(crate) use ensemble::Averaging;
pub(crate) use errors::Spreading;
pub(crate) use result::{Firn, TimeWeights};
