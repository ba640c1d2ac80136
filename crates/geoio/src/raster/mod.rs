//! Rasters of any layout and CRS, read into one form.

mod band;
mod from_gdal;
mod from_netcdf;
mod from_text;
mod ice_area;
mod integral;

mod mosaic;
mod quantity;
mod read;
mod stack;

pub(crate) use band::Band;
pub use integral::RegionMean;

pub use quantity::Quantity;
pub use read::Raster;
pub use stack::{CellHistories, Stack, Stacked, Stamps};
