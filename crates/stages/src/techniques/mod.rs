//! The techniques that need no heights, and their join with those.

mod accounts;
mod fluxes;
mod gravity;
mod joint;
mod squares;

pub(crate) use accounts::{of_fluxes, of_gravity, warn};
pub(crate) use fluxes::{Given as GivenFluxes, ReadingFluxes};
pub(crate) use gravity::{Gravity, ReadingGravity};
pub(crate) use joint::join;
