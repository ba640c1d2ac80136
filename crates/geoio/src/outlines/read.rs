//! Reading outlines in whichever form a file has them.

use super::purpose::Purpose;
use super::rings::reproject;
use super::{from_raster, from_text, from_vector};
use crate::packed::Unpacked;
use crate::{Crs, Kind, Raster, RegionSource, gdal_support};
use gdal::GdalOpenFlags;
use icemass_core::{Error, Outline, Result};
use std::path::Path;

fn read(source: &RegionSource, purpose: Purpose, crs: &Crs, notes: &mut Vec<String>) -> Result<Vec<Outline>> {
    let kind = Kind::of(&source.path)?;
    let vectors = if kind == Kind::Other {
        gdal_support::open(&source.path, GdalOpenFlags::GDAL_OF_VECTOR)
    } else {
        None
    };
    let (mut outlines, own_crs) = match vectors.filter(|dataset| dataset.layer_count() > 0) {
        Some(dataset) => from_vector::read(&dataset, source, purpose, notes)?,
        None if !source.conditions.is_empty() => {
            return Err(Error::input(
                "has no fields for `where` to test",
                "Choose among its values by `values` instead",
            ));
        }
        None if kind == Kind::Text => from_text::read(source, purpose, crs, notes)?,
        None => from_raster::read(source, purpose, notes)?,
    };
    outlines.retain(|outline| !outline.edges_m.is_empty());
    if outlines.is_empty() {
        return Err(Error::input(
            "encloses no area",
            "Check the file, and any `values`, `where` or `at_least` beside its path",
        ));
    }
    if purpose == Purpose::Mask {
        outlines.iter_mut().for_each(|outline| outline.name = "ice".to_owned());
    }
    reproject(outlines, &own_crs, crs)
}

/// Reads outlines into the projection `crs`.
pub fn read_outlines(
    source: &RegionSource,
    purpose: Purpose,
    crs: &Crs,
    warnings: &mut Vec<String>,
) -> Result<Vec<Outline>> {
    let file = Unpacked::one(&source.path, source.variable.as_deref())?;
    let mut notes = Vec::new();
    let variable = source.variable.clone().filter(|name| !file.is_called(name));
    let outlines = file.read(|path: &Path| {
        read(&RegionSource { path: path.to_owned(), variable, ..source.clone() }, purpose, crs, &mut notes)
    })?;
    warnings.extend(notes.into_iter().map(|note| format!("{}: {note}", source.path.display())));
    Ok(outlines)
}

impl Raster {
    /// The outline of the pixels that have a value, in the projection `crs`.
    pub fn footprint(&self, name: &str, crs: &Crs) -> Result<Vec<Outline>> {
        let outlines = from_raster::trace(&self.band, &[name.to_owned()], |_| Some(0));
        reproject(outlines, self.crs(), crs).map_err(|error| error.in_file(self.path()))
    }
}
