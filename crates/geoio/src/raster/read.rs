//! Reading a raster of any format, in one file or as tiles.

use super::band::{Band, check_size};
use super::quantity::Quantity;
use super::{from_gdal, from_netcdf, from_text, mosaic};
use crate::packed::Unpacked;
use crate::{Crs, FieldSource, Kind, pattern};
use icemass_core::time::Period;
use icemass_core::{Error, Result};
use std::path::{Path, PathBuf};

/// Kilometres or degrees that are taken for metres put any ice sheet within this of the origin.
const SHRUNKEN_M: f64 = 1e4;
/// Of what the tiles have to tell, this much is passed on.
const MAX_NOTES: usize = 6;

/// One band of a raster, in its own CRS.
pub struct Raster {
    path: PathBuf,
    pub(crate) band: Band,
    pub(crate) notes: Vec<String>,
}

/// One file's band, in the units of `quantity`.
fn read_file(
    source: &FieldSource,
    quantity: Quantity,
    period: Period,
    notes: &mut Vec<String>,
) -> Result<Band> {
    let mut band = match Kind::of(&source.path)? {
        Kind::Hdf5 | Kind::ClassicNetcdf => from_netcdf::read(source, quantity, period, notes)?,
        Kind::Text => from_text::read(source, quantity, notes)?,
        Kind::Other => from_gdal::read(source, quantity, notes)?,
    };
    let units = band.units.take();
    quantity.convert(band.values_mut(), units.as_deref(), notes)?;
    Ok(band)
}

impl Raster {
    /// Reads a raster, or the tiles that a glob matches, and converts its values to the units of `quantity`.
    pub fn read(source: &FieldSource, quantity: Quantity) -> Result<Self> {
        Self::read_over(source, quantity, Period::ALWAYS)
    }

    /// The same. Rates or heights at many times give their rate over `period`.
    pub fn read_over(source: &FieldSource, quantity: Quantity, period: Period) -> Result<Self> {
        let mut paths = pattern::matching(&source.path)?;
        if paths.is_empty() {
            paths.push(source.path.clone());
        }
        let (mut tiles, mut notes) = (Vec::<Band>::new(), Vec::new());
        for path in &paths {
            let file = Unpacked::one(path, source.variable.as_deref())?;
            let variable = source.variable.clone().filter(|name| !file.is_called(name));
            let mut own = Vec::new();
            let read = |path: &Path| {
                read_file(
                    &FieldSource { path: path.to_owned(), variable, ..source.clone() },
                    quantity,
                    period,
                    &mut own,
                )
            };
            tiles.push(file.read(read)?);
            check_size(tiles.iter().map(|tile| tile.values.len()).sum(), 1)
                .map_err(|error| error.in_file(&source.path))?;
            let tile = if paths.len() > 1 {
                format!("in {}, ", path.file_name().unwrap_or_default().display())
            } else {
                String::new()
            };
            notes.extend(own.into_iter().map(|note| format!("{tile}{note}")));
        }
        if notes.len() > MAX_NOTES {
            let more = notes.split_off(MAX_NOTES).len();
            notes.push(format!("{more} more such notes are not shown"));
        }
        let band = if tiles.len() == 1 {
            tiles.remove(0)
        } else {
            mosaic::join(&tiles, quantity).map_err(|error| error.in_file(&source.path))?
        };

        let is_near_origin = |unit_m: f64| {
            band.lattice.outer_corners().as_flattened().iter().all(|at| (at * unit_m).abs() < SHRUNKEN_M)
        };
        if band.lattice.crs.unit_m().is_some_and(is_near_origin) {
            notes.push(
                "it lies within 10 km of its CRS's origin, so its coordinates may be kilometres or degrees"
                    .to_owned(),
            );
        }
        Ok(Self { path: source.path.clone(), band, notes })
    }

    /// The file that it came from.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its own CRS.
    pub fn crs(&self) -> &Crs {
        &self.band.lattice.crs
    }

    /// What the file says its values are, in lower case.
    pub fn description(&self) -> String {
        self.band.description.to_lowercase()
    }

    /// The shorter side of its pixels, roughly.
    pub fn pixel_m(&self) -> f64 {
        self.band.lattice.pixel_m()
    }

    /// What to know of how it was read.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.notes.iter().map(|note| format!("{}: {note}", self.path.display()))
    }

    fn sample(&self, crs: &Crs, points: &[[f64; 2]], value: fn(&Band, [f64; 2]) -> f64) -> Result<Vec<f64>> {
        let own = crs.to(self.crs()).map_err(|error: Error| error.in_file(self.path()))?.apply(points);
        Ok(own.into_iter().map(|point| value(&self.band, point)).collect())
    }

    /// Bilinear values at points in `crs`. A point in a missing pixel, or outside, is NaN;
    /// missing pixels beside it are left out of its weights.
    pub fn interpolate(&self, crs: &Crs, points: &[[f64; 2]]) -> Result<Vec<f64>> {
        self.sample(crs, points, Band::bilinear)
    }

    /// The range of the four pixels around each of some points in `crs`.
    pub fn relief(&self, crs: &Crs, points: &[[f64; 2]]) -> Result<Vec<f64>> {
        self.sample(crs, points, Band::relief)
    }
}
