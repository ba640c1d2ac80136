//! CF NetCDF grids.

use super::Layer;
use crate::Crs;
use crate::crs::grid_mapping::{self, GridMapping};
use icemass_core::{Error, Grid, Result};
use netcdf::FileMut;
use std::path::Path;

/// Writes grids that share a CRS.
pub struct NetcdfWriter {
    mapping: GridMapping,
}

impl NetcdfWriter {
    /// A writer for grids in `crs`.
    pub fn new(crs: &Crs) -> Result<Self> {
        Ok(Self { mapping: grid_mapping::of_crs(crs)? })
    }

    /// Writes `layers`, with `tags` as global attributes.
    pub fn write(&self, path: &Path, grid: &Grid, layers: &[Layer], tags: &[(&str, String)]) -> Result<()> {
        let write = || {
            let mut file = create(path, tags)?;
            add_axis(
                &mut file,
                "y",
                (0..grid.rows).map(|row| grid.centre_m(row * grid.columns)[1]).collect(),
            )?;
            add_axis(&mut file, "x", (0..grid.columns).map(|column| grid.centre_m(column)[0]).collect())?;
            self.add_mapping(&mut file, grid)?;
            layers.iter().try_for_each(|layer| add_layer(&mut file, layer))?;
            file.close()
        };
        write().map_err(|cause| Error::unwritable(path, cause))
    }

    fn add_mapping(&self, file: &mut FileMut, grid: &Grid) -> netcdf::Result<()> {
        let mut crs = file.add_variable::<i32>("crs", &[])?;
        if let Some(name) = self.mapping.name {
            crs.put_attribute("grid_mapping_name", name)?;
        }
        for (name, values) in &self.mapping.numbers {
            crs.put_attribute(name, values.clone())?;
        }
        crs.put_attribute("crs_wkt", self.mapping.wkt.as_str())?;
        // GDAL needs these two to place a grid that is one cell wide.
        crs.put_attribute("spatial_ref", self.mapping.wkt.as_str())?;
        crs.put_attribute(
            "GeoTransform",
            format!("{} {cell} 0 {} 0 -{cell}", grid.west_m, grid.north_m, cell = grid.cell_m),
        )?;
        crs.put_value(0, ())
    }
}

pub(super) fn create(path: &Path, tags: &[(&str, String)]) -> netcdf::Result<FileMut> {
    crate::netcdf_support::silence();
    let mut file = netcdf::create(path)?;
    file.add_attribute("Conventions", "CF-1.8")?;
    tags.iter().try_for_each(|(key, value)| file.add_attribute(key, value.as_str()).map(drop))?;
    Ok(file)
}

fn add_axis(file: &mut FileMut, name: &str, centres_m: Vec<f64>) -> netcdf::Result<()> {
    file.add_dimension(name, centres_m.len())?;
    let mut axis = file.add_variable::<f64>(name, &[name])?;
    axis.put_attribute("standard_name", format!("projection_{name}_coordinate"))?;
    axis.put_attribute("long_name", format!("{name} of the cell centre"))?;
    axis.put_attribute("units", "m")?;
    axis.put_attribute("axis", name.to_uppercase())?;
    axis.put_values(&centres_m, ..)
}

fn add_layer(file: &mut FileMut, layer: &Layer) -> netcdf::Result<()> {
    let mut variable = file.add_variable::<f64>(&layer.name, &["y", "x"])?;
    variable.set_compression(1, false)?;
    variable.set_fill_value(f64::NAN)?;
    variable.put_attribute("long_name", layer.long_name.as_str())?;
    variable.put_attribute("units", layer.units)?;
    variable.put_attribute("grid_mapping", "crs")?;
    variable.put_values(&layer.values, ..)
}
