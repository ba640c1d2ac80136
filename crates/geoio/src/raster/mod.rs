//! Rasters of any layout and CRS, read into one form.

mod from_gdal;
pub(crate) mod from_netcdf;
mod from_text;
mod lattice;
mod sample;

pub(crate) use lattice::Lattice;

use crate::{Crs, FieldSource, Kind};
use icemass_core::units::{length_in_m, speed_in_m_per_yr};
use icemass_core::{Error, Result};
use std::path::{Path, PathBuf};

/// Twice BedMachine Greenland at its full 150 m.
const MAX_PIXELS: f64 = 400e6;

/// What a raster's values measure, which fixes the units that they are converted to.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Quantity {
    /// Pure numbers, taken as they are.
    Number,
    /// Heights, in metres unless stated otherwise.
    Height,
    /// Rates of height change, in m/yr unless stated otherwise.
    HeightRate,
    /// Speeds, to m/yr. Both mm/yr and m/yr are common, so the units must be stated.
    Speed,
}

/// One band of a raster, in its own CRS.
pub struct Raster {
    path: PathBuf,
    pub(crate) lattice: Lattice,
    /// Row by row, as the lattice's axes ascend; NaN where missing.
    pub(crate) values: Vec<f64>,
    /// What the file says its values are in.
    units: Option<String>,
    /// What the file says each of its values means.
    pub(crate) flag_meanings: Option<String>,
}

impl Raster {
    /// Reads a raster, and converts its values to the units of `quantity`.
    pub fn read(source: &FieldSource, quantity: Quantity) -> Result<Self> {
        let read = || {
            let mut raster = match Kind::of(&source.path)? {
                Kind::Hdf5 | Kind::ClassicNetcdf => from_netcdf::read(source)?,
                Kind::Text => from_text::read(source)?,
                Kind::Other => from_gdal::read(source)?,
            };
            let factor = unit_factor(source.units.as_deref().or(raster.units.as_deref()), quantity)?;
            raster.values.iter_mut().for_each(|value| *value *= factor);
            Ok(raster)
        };
        read().map_err(|error: Error| error.in_file(&source.path))
    }

    fn new(path: &Path, mut lattice: Lattice, mut values: Vec<f64>, units: Option<String>) -> Result<Self> {
        lattice.make_ascending(&mut values)?;
        let units = units.filter(|units| !units.trim().is_empty());
        Ok(Self { path: path.to_owned(), lattice, values, units, flag_meanings: None })
    }

    /// The file that it came from.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its own CRS.
    pub fn crs(&self) -> &Crs {
        &self.lattice.crs
    }
}

fn unit_factor(units: Option<&str>, quantity: Quantity) -> Result<f64> {
    let (factor, example) = match quantity {
        Quantity::Number => return Ok(1.0),
        Quantity::Height => (units.map_or(Some(1.0), length_in_m), "m"),
        Quantity::HeightRate => (units.map_or(Some(1.0), speed_in_m_per_yr), "m/yr"),
        Quantity::Speed => (units.and_then(speed_in_m_per_yr), "mm/yr"),
    };
    factor.ok_or_else(|| {
        let cause = units.map_or("does not state its units".to_owned(), |units| {
            format!("has units `{units}`, which cannot be converted to {example}")
        });
        Error::input(
            cause,
            format!("Give them beside its path in the config, as in `{{path: ..., units: {example}}}`"),
        )
    })
}

fn check_size(columns: usize, rows: usize) -> Result<()> {
    if columns as f64 * rows as f64 > MAX_PIXELS {
        return Err(Error::input(
            format!("has {columns} × {rows} pixels, and the limit is {MAX_PIXELS:.0e}"),
            "Cut it to the region or coarsen it, for example with gdalwarp",
        ));
    }
    Ok(())
}

/// The error for a variable that is absent, or that the config's `key` must name and does not.
pub(crate) fn which_variable(asked: Option<&str>, kind: &str, key: &str, present: &[String]) -> Error {
    let cause = match asked {
        Some(name) => format!("has no {kind} `{name}`"),
        None => format!("has {} {kind}s", present.len()),
    };
    Error::input(
        cause,
        format!("Set `{key}` beside its path in the config to one of: {}", present.join(", ")),
    )
}
