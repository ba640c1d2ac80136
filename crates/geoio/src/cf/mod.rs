//! NetCDF by the CF conventions, and by the ways in which archives break them.
//! Granules, rasters and climates are all read through this.

mod attribute;
mod clock;
mod file;
mod layout;
mod places;
mod role;

pub(crate) use clock::Clock;
pub use file::CfFile;
pub(crate) use file::{Field, find_name, silence};
pub(crate) use layout::Layout;
pub(crate) use places::Places;
