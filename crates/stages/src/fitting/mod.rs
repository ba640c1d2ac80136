//! The work on shots, which is done a lot at a time and stored by tiles.

mod joined;
mod lots;
mod tiles;

pub(crate) use joined::{Fitted, Part};
pub(crate) use lots::Fitting;
pub(crate) use tiles::{FittingTile, Tile};
