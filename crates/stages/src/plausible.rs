//! Tests of the inputs against physics and against each other, where one file alone shows no fault.

use crate::region::Region;
use icemass_core::statistics::median;
use icemass_core::units::Matter;
use icemass_core::{CellRate, Error, Result};
use icemass_geoio::Raster;

/// The geoid lies up to 70 m from the ellipsoid under ice, and outlets have thinned by as much again since some DEMs.
const DEM_TOLERANCE_M: f64 = 150.0;
/// More than this part of the ice amiss is no local fault.
const WIDESPREAD: f64 = 0.25;
/// Only the front of a fast outlet changes by as much as this, and never most of a map.
const USUAL_RATE_M_PER_YR: f64 = 20.0;
#[rustfmt::skip]
const WATER: [&str; 8] = ["h2o", "water equivalent", "equivalent water", "water thickness", "water height", "ewh", "lwe", "w.e."];
const GRAVITY: [&str; 2] = ["geoid", "gravity"];
const UPLIFT: [&str; 5] = ["uplift", "vertical", "vlm", "radial", "crustal"];

/// The first of some words that starts a word of a text.
fn mentioned<'w>(text: &str, words: &[&'w str]) -> Option<&'w str> {
    let starts_word =
        |word: &&str| text.match_indices(word).any(|(at, _)| !text[..at].ends_with(char::is_alphabetic));
    words.iter().copied().find(starts_word)
}

/// A warning if a DEM is not the surface that some shots measured, given their x, y and height.
pub(crate) fn dem_against_shots(
    dem: &Raster,
    region: &Region,
    samples_m: &[[f64; 3]],
) -> Result<Option<String>> {
    let places_m: Vec<[f64; 2]> = samples_m.iter().map(|&[x_m, y_m, _]| [x_m, y_m]).collect();
    let heights_m = dem.interpolate(&region.crs, &places_m)?;
    let reliefs_m = dem.relief(&region.crs, &places_m)?;
    let mut above_m = Vec::new();
    let mut amiss = 0;
    for ((sample_m, height_m), relief_m) in
        samples_m.iter().zip(heights_m).zip(reliefs_m).filter(|((_, m), _)| !m.is_nan())
    {
        above_m.push(sample_m[2] - height_m);
        amiss += usize::from((sample_m[2] - height_m).abs() > DEM_TOLERANCE_M + relief_m);
    }
    let part = amiss as f64 / above_m.len() as f64;
    Ok((part > WIDESPREAD).then(|| {
        format!(
            "{}: the DEM does not fit the shots: {:.0}% of them are over {DEM_TOLERANCE_M} m from it, and their median is {:+.0} m above it; \
             check that it is the surface, and its `variable`, `units` and `crs`",
            dem.path().display(),
            100.0 * part,
            median(&mut above_m)
        )
    }))
}

/// A warning if a DEM puts much of the ice under the sea.
pub(crate) fn dem_alone(dem: &Raster, cells_m: &[f64]) -> Option<String> {
    let sunken = cells_m.iter().filter(|&&height_m| height_m < -100.0).count();
    let path = dem.path().display();
    (sunken as f64 > 0.05 * cells_m.len() as f64)
        .then(|| format!("{path}: {sunken} ice cells are over 100 m below the sea, so the DEM may be the bed and not the surface"))
}

/// Refuses a map of rates that looks like another unit or another quantity, given its mean in each cell.
pub(crate) fn rate_grid(raster: &Raster, cells: &[CellRate]) -> Result<()> {
    let mut sizes: Vec<f64> =
        cells.iter().map(|cell| cell.dhdt_m_per_yr.abs()).filter(|size| !size.is_nan()).collect();
    let usual_m_per_yr = median(&mut sizes);
    let cause = match mentioned(&raster.description(), &WATER).filter(|_| raster.matter() == Matter::Height) {
        Some(word) => format!("speaks of water (`{word}`), but its units are those of a height"),
        None if usual_m_per_yr > USUAL_RATE_M_PER_YR => {
            format!(
                "has rates of over {usual_m_per_yr:.0} m/yr on half the ice, which looks like another unit"
            )
        }
        None => return Ok(()),
    };
    let fix = "Give its `units` beside its path in the config, such as m/yr, cm/yr or m w.e./yr";
    Err(Error::input(cause, fix).in_file(raster.path()))
}

/// Refuses a GIA model that says it is the gravity's change, which comes in the same units as the uplift.
pub(crate) fn uplift(raster: &Raster) -> Result<()> {
    let description = raster.description();
    match mentioned(&description, &[&WATER[..], &GRAVITY].concat()).filter(|_| mentioned(&description, &UPLIFT).is_none()) {
        None => Ok(()),
        Some(word) => Err(Error::input(
            format!("says that it holds a thickness of water or a change of gravity (`{word}`), which is not uplift"),
            "Give the same model's map of the bedrock's uplift; if this is one, say `uplift` in its header or `long_name`",
        )
        .in_file(raster.path())),
    }
}
