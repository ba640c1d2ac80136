//! Every file format that icemass reads or writes, through GDAL, PROJ, NetCDF and HDF5.

pub mod cf;
mod crs;
pub mod cube;
mod gdal_support;
pub mod hdf;
mod kind;
mod line;
mod netcdf_support;
mod outlines;
mod raster;
pub mod record;
mod source;
pub mod text;
pub mod write;

pub use crs::{Crs, Transform, true_cell_areas_m2};
pub use kind::Kind;
pub use line::read_line;
pub use outlines::{Purpose, read_outlines};
pub use raster::{Quantity, Raster};
pub use source::{FieldSource, RegionSource};
