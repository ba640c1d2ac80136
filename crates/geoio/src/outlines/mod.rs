//! Basins and ice masks, from polygons, rasters or text, as outlines in the run's projection.

mod from_raster;
mod from_text;
mod from_vector;

use crate::{Crs, Kind, RegionSource, gdal_support};
use gdal::GdalOpenFlags;
use icemass_core::{Error, Outline, Result};

/// Edges are cut to about 1 km before they are reprojected, since straight lines then bend.
const MAX_EDGE_M: f64 = 1000.0;
const MAX_EDGE_DEG: f64 = 0.01;
/// Enough for an edge once around the globe.
const MAX_PIECES: f64 = 40_000.0;

/// What outlines are read for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Each needs its name.
    Basins,
    /// All are ice, whatever their names.
    Mask,
}

/// Reads outlines into the projection `crs`.
pub fn read_outlines(
    source: &RegionSource,
    purpose: Purpose,
    crs: &Crs,
    warnings: &mut Vec<String>,
) -> Result<Vec<Outline>> {
    let mut notes = Vec::new();
    let mut read = || {
        let kind = Kind::of(&source.path)?;
        let vectors =
            (kind == Kind::Other).then(|| gdal_support::open(&source.path, GdalOpenFlags::GDAL_OF_VECTOR));
        let (mut outlines, own_crs) = match vectors.flatten().filter(|dataset| dataset.layer_count() > 0) {
            Some(dataset) => from_vector::read(&dataset, source, purpose, &mut notes)?,
            None if kind == Kind::Text => from_text::read(source, crs, &mut notes)?,
            None => from_raster::read(source, purpose, &mut notes)?,
        };
        outlines.retain(|outline| !outline.edges_m.is_empty());
        if outlines.is_empty() {
            return Err(Error::input(
                "encloses no area",
                "Check the file, and any `values` or `at_least` beside its path",
            ));
        }
        if purpose == Purpose::Mask {
            outlines.iter_mut().for_each(|outline| outline.name = "ice".to_owned());
        }
        reproject(outlines, &own_crs, crs)
    };
    let outlines = read().map_err(|error| error.in_file(&source.path))?;
    warnings.extend(notes.into_iter().map(|note| format!("{}: {note}", source.path.display())));
    Ok(outlines)
}

impl crate::Raster {
    /// The outline of the pixels that have a value, in the projection `crs`.
    pub fn footprint(&self, name: &str, crs: &Crs) -> Result<Vec<Outline>> {
        let outlines = from_raster::trace(self, &[name.to_owned()], |value| (!value.is_nan()).then_some(0));
        reproject(outlines, self.crs(), crs).map_err(|error| error.in_file(self.path()))
    }
}

fn reproject(mut outlines: Vec<Outline>, from: &Crs, to: &Crs) -> Result<Vec<Outline>> {
    let transform = from.to(to)?;
    let longest = from.unit_m().map_or(MAX_EDGE_DEG, |unit_m| MAX_EDGE_M / unit_m);
    for outline in &mut outlines {
        let is_angle = |[x, y]: &[f64; 2]| x.abs() <= 720.0 && y.abs() <= 90.0;
        let plausible = from.unit_m().is_some() || outline.edges_m.as_flattened().iter().all(is_angle);
        if plausible && !transform.is_identity() {
            let ends: Vec<[f64; 2]> =
                outline.edges_m.iter().flat_map(|&edge| cut(edge, longest)).flatten().collect();
            outline.edges_m = transform.apply(&ends).as_chunks().0.to_vec();
        }
        if !plausible || outline.edges_m.as_flattened().as_flattened().iter().any(|v| !v.is_finite()) {
            return Err(Error::input(
                format!("`{}` has corners that its CRS cannot place on the run's map", outline.name),
                "Give the right `crs` beside its path, or a `grid.crs` made for the region",
            ));
        }
    }
    Ok(outlines)
}

fn cut([a, b]: [[f64; 2]; 2], longest: f64) -> impl Iterator<Item = [[f64; 2]; 2]> {
    // Neighbours that share an edge must get the very same points, whichever way they run along it.
    let [a, b] = if a < b { [a, b] } else { [b, a] };
    let pieces = ((b[0] - a[0]).hypot(b[1] - a[1]) / longest).ceil().clamp(1.0, MAX_PIECES) as usize;
    let at = move |index: usize| match index == pieces {
        true => b,
        false => [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * index as f64 / pieces as f64),
    };
    (0..pieces).map(move |index| [at(index), at(index + 1)])
}
