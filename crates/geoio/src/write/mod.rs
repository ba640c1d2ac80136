//! Files out: grids as NetCDF and GeoTIFF, vectors as GeoPackage, and simulated granules as HDF5.

mod staging;
mod through_time;
mod to_dataset;
mod to_geopackage;
mod to_geotiff;
mod to_hdf;
mod to_netcdf;

pub use staging::{Staging, whole_text};
pub use through_time::{Layers, ThroughTime};
pub use to_dataset::Dataset;
pub use to_geopackage::{Basin, geopackage};
pub use to_geotiff::{geotiff, geotiff_through_time};
pub use to_hdf::{GranuleWriter, Values};
pub use to_netcdf::NetcdfWriter;

/// One variable on a grid.
#[derive(Debug, Clone)]
pub struct Layer {
    /// The name of the variable and of its map.
    pub name: String,
    /// What it is, in words.
    pub long_name: String,
    /// Its units, as UDUNITS spells them.
    pub units: &'static str,
    /// A value for each cell; NaN where there is none.
    pub values: Vec<f64>,
}

impl Layer {
    /// A layer from its parts.
    pub fn new(name: &str, long_name: &str, units: &'static str, values: Vec<f64>) -> Self {
        Self { name: name.to_owned(), long_name: long_name.to_owned(), units, values }
    }
}
