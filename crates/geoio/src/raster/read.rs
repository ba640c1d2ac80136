//! Reading a raster of any format, in one file or as tiles.

use super::band::{Band, check_size};
use super::quantity::Quantity;
use super::{from_gdal, from_netcdf, from_text, mosaic};
use crate::packed::Unpacked;
use crate::{Crs, FieldSource, Kind, pattern};
use icemass_core::units::Matter;
use icemass_core::{Error, Result};
use rayon::prelude::*;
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
fn read_file(source: &FieldSource, quantity: Quantity, notes: &mut Vec<String>) -> Result<Band> {
    let mut band = match Kind::of(&source.path)? {
        Kind::Hdf5 | Kind::ClassicNetcdf => from_netcdf::read(source, quantity, notes)?,
        Kind::Text => from_text::read(source, quantity, notes)?,
        Kind::Other => from_gdal::read(source, quantity, notes)?,
    };
    let units = band.units.clone();
    band.matter = quantity.convert(band.values_mut(), units.as_deref(), notes)?;
    Ok(band)
}

/// The paths of a source's tiles, or its own.
pub(super) fn paths(source: &FieldSource) -> Result<Vec<PathBuf>> {
    let paths = pattern::matching(&source.path)?;
    Ok(if paths.is_empty() { vec![source.path.clone()] } else { paths })
}

/// Reads one of those, which may be in an archive.
pub(super) fn unpacked<T>(
    source: &FieldSource,
    path: &Path,
    read: impl FnOnce(&FieldSource) -> Result<T>,
) -> Result<T> {
    let file = Unpacked::one(path, source.variable.as_deref())?;
    let variable = source.variable.clone().filter(|name| !file.is_called(name));
    file.read(|path: &Path| read(&FieldSource { path: path.to_owned(), variable, ..source.clone() }))
}

impl Raster {
    /// Reads a raster, or the tiles that a glob matches, and converts its values to the units of `quantity`.
    pub fn read(source: &FieldSource, quantity: Quantity) -> Result<Self> {
        let paths = paths(source)?;
        let mut tiles = Vec::<Band>::new();
        let mut notes = Vec::new();
        for path in &paths {
            let mut of_file = Vec::new();
            tiles.push(unpacked(source, path, |source| read_file(source, quantity, &mut of_file))?);
            check_size(tiles.iter().map(|tile| tile.values.len()).sum(), 1)
                .map_err(|error| error.in_file(&source.path))?;
            let tile = if paths.len() > 1 {
                format!("in {}, ", path.file_name().unwrap_or_default().display())
            } else {
                String::new()
            };
            notes.extend(of_file.into_iter().map(|note| format!("{tile}{note}")));
        }
        if notes.len() > MAX_NOTES {
            let more = notes.split_off(MAX_NOTES).len();
            notes.push(format!("{more} more such notes are not shown"));
        }
        if quantity == Quantity::HeightRate {
            mosaic::refuse_unlike(&tiles).map_err(|error| error.in_file(&source.path))?;
        }
        let units = tiles[0].units.clone();
        let band = if tiles.len() == 1 {
            tiles.remove(0)
        } else {
            mosaic::join(&tiles, quantity).map_err(|error| error.in_file(&source.path))?
        };

        Ok(Self::of_band(&source.path, Band { units, ..band }, notes))
    }

    pub(super) fn of_band(path: &Path, band: Band, mut notes: Vec<String>) -> Self {
        if band.ice.is_some() {
            notes.push("each pixel counts by its `ice_area`, and the rest of it has no rate".to_owned());
        }
        let is_near_origin = |unit_m: f64| {
            band.lattice.outer_corners().as_flattened().iter().all(|at| (at * unit_m).abs() < SHRUNKEN_M)
        };
        if band.lattice.crs.unit_m().is_some_and(is_near_origin) {
            notes.push(
                "it lies within 10 km of its CRS's origin, so its coordinates may be kilometres or degrees"
                    .to_owned(),
            );
        }
        Self { path: path.to_owned(), band, notes }
    }

    /// For a map of change, what that is of.
    pub fn matter(&self) -> Matter {
        self.band.matter
    }

    /// The units that its file or its config stated, from which its values were converted.
    pub fn stated_units(&self) -> Option<&str> {
        self.band.units.as_deref()
    }

    /// Takes its values beyond some limits for missing.
    pub fn keep_within(&mut self, limits: std::ops::RangeInclusive<f64>) {
        self.band.values.mapv_inplace(|value| if limits.contains(&value) { value } else { f64::NAN });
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
        let to_raster = crs.to(self.crs()).map_err(|error: Error| error.in_file(self.path()))?.apply(points);
        // A block's few places stay on its thread, which might otherwise take up another block as it waits.
        Ok(to_raster.into_par_iter().with_min_len(1 << 17).map(|point| value(&self.band, point)).collect())
    }

    /// The values of the pixels that hold some points in `crs`.
    pub fn pixels_at(&self, crs: &Crs, points: &[[f64; 2]]) -> Result<Vec<f64>> {
        self.sample(crs, points, Band::nearest)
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
