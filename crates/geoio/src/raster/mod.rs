//! Rasters of any layout and CRS, read into one form.

mod band;
mod from_gdal;
mod from_netcdf;
mod from_text;
mod integral;
mod mosaic;
mod quantity;
mod read;
mod through_time;

pub(crate) use band::Band;
pub use integral::RegionMean;
pub use quantity::Quantity;
pub use read::Raster;
pub use through_time::Stack;
