//! CF NetCDF grids.

use super::Layer;
use super::through_time::{ThroughTime, describe};
use crate::Crs;
use crate::crs::grid_mapping::{self, GridMapping};
use icemass_core::time::{Calendar, format_day};
use icemass_core::units::DAY_S;
use icemass_core::{Error, Grid, Result};
use netcdf::{FileMut, VariableMut};
use std::path::Path;

pub(super) const TIME_ATTRIBUTES: [(&str, &str); 4] = [
    ("standard_name", "time"),
    ("units", "days since 2000-01-01 00:00:00"),
    ("calendar", "standard"),
    ("axis", "T"),
];

/// To the minute.
pub(super) fn days_since_2000(year: f64) -> f64 {
    (Calendar::instant_s(12.0 * year) / 60.0).round() * 60.0 / DAY_S
}

/// Writes grids that share a CRS.
pub struct NetcdfWriter {
    mapping: GridMapping,
    span_yr: Option<[f64; 2]>,
}

impl NetcdfWriter {
    /// A writer for grids in `crs`, that stand for these years if they are known.
    pub fn new(crs: &Crs, span_yr: Option<[f64; 2]>) -> Result<Self> {
        Ok(Self { mapping: grid_mapping::of_crs(crs)?, span_yr })
    }

    /// Writes `layers`, with `tags` as global attributes.
    pub fn write(&self, path: &Path, grid: &Grid, layers: &[Layer], tags: &[(&str, String)]) -> Result<()> {
        let write = || {
            let mut file = self.create_with(path, grid, layers, tags)?;
            self.span_yr.map(|span_yr| add_time(&mut file, span_yr)).transpose()?;
            file.close()
        };
        write().map_err(|cause| Error::unwritable(path, cause))
    }

    /// Writes the layers, in a file that will also have variables along `(time, y, x)`.
    pub fn start_through_time(
        &self,
        path: &Path,
        grid: &Grid,
        layers: &[Layer],
        times_s: &[f64],
        tags: &[(&str, String)],
    ) -> Result<ThroughTime> {
        let start = || {
            let mut file = self.create_with(path, grid, layers, tags)?;
            add_times(&mut file, &times_s.iter().map(|time_s| time_s / DAY_S).collect::<Vec<_>>())?;
            file.close()
        };
        hdf5::sync::sync(start).map_err(|cause| Error::unwritable(path, cause))?;
        Ok(ThroughTime::new(path, grid))
    }

    fn create_with(
        &self,
        path: &Path,
        grid: &Grid,
        layers: &[Layer],
        tags: &[(&str, String)],
    ) -> netcdf::Result<FileMut> {
        let mut file = create(path, tags)?;
        add_axis(&mut file, "y", (0..grid.rows).map(|row| grid.centre_m(row * grid.columns)[1]).collect())?;
        add_axis(&mut file, "x", (0..grid.columns).map(|column| grid.centre_m(column)[0]).collect())?;
        self.add_mapping(&mut file, grid)?;
        layers.iter().try_for_each(|layer| add_layer(&mut file, layer))?;
        Ok(file)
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
    crate::cf::silence();
    let mut file = netcdf::create(path)?;
    file.add_attribute("Conventions", "CF-1.8")?;
    file.add_attribute("history", concat!("Written by icemass ", env!("CARGO_PKG_VERSION")))?;
    tags.iter().try_for_each(|(key, value)| file.add_attribute(key, value.replace('\0', " ")).map(drop))?;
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

fn add_times<'a>(file: &'a mut FileMut, days: &[f64]) -> netcdf::Result<VariableMut<'a>> {
    file.add_dimension("time", days.len())?;
    let mut time = file.add_variable::<f64>("time", &["time"])?;
    TIME_ATTRIBUTES.iter().try_for_each(|&(key, value)| time.put_attribute(key, value).map(drop))?;
    time.put_values(days, ..)?;
    Ok(time)
}

/// The one time has its own dimension, which the layers leave out so that they stay plain maps.
fn add_time(file: &mut FileMut, span_yr: [f64; 2]) -> netcdf::Result<()> {
    let days = span_yr.map(days_since_2000);
    add_times(file, &[(days[0] + days[1]) / 2.0])?.put_attribute("bounds", "time_bnds")?;
    file.add_dimension("nv", 2)?;
    file.add_variable::<f64>("time_bnds", &["time", "nv"])?.put_values(&days, ..)?;
    for (key, days) in ["time_coverage_start", "time_coverage_end"].into_iter().zip(days) {
        file.add_attribute(key, format_day(days * DAY_S))?;
    }
    Ok(())
}

fn add_layer(file: &mut FileMut, layer: &Layer) -> netcdf::Result<()> {
    let mut variable = file.add_variable::<f64>(&layer.name, &["y", "x"])?;
    variable.set_compression(1, false)?;
    variable.set_fill_value(f64::NAN)?;
    describe(&mut variable, &layer.long_name, layer.units)?;
    variable.put_values(&layer.values, ..)
}
