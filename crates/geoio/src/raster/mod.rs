//! Rasters of any layout and CRS, read into one form.

mod band;
mod from_gdal;
mod from_netcdf;
mod from_text;
mod ice_area;
mod integral;
mod sigmas;

mod mosaic;
mod quantity;
mod read;
mod stack;

pub(crate) use band::Band;
pub use integral::RegionMean;
pub use sigmas::sigma_beside;

pub use quantity::Quantity;
pub use read::Raster;
pub use stack::{CellHistories, Stack, Stacked, Stamps};
