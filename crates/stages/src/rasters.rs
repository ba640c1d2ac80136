//! A raster's values on a region's ice.

use crate::region::Region;
use icemass_core::{Error, Result};
use icemass_geoio::{FieldSource, Quantity, Raster};

/// Reads a raster, and passes on what there is to know of that.
pub(crate) fn raster(source: &FieldSource, quantity: Quantity, warnings: &mut Vec<String>) -> Result<Raster> {
    Raster::read(source, quantity).inspect(|raster| warnings.extend(raster.warnings()))
}

/// A smooth field at the centre of each ice cell.
pub(crate) fn at_centres(raster: &Raster, region: &Region) -> Result<Vec<f64>> {
    on_ice(raster, region, raster.interpolate(&region.crs, &region.centres_m())?)
}

/// As [`at_centres`], for a field that every cell needs.
pub(crate) fn everywhere(raster: &Raster, region: &Region) -> Result<Vec<f64>> {
    let values = at_centres(raster, region)?;
    let missing: Vec<usize> =
        region.cells.iter().zip(&values).filter(|(_, value)| value.is_nan()).map(|(&cell, _)| cell).collect();
    if missing.is_empty() {
        return Ok(values);
    }
    let fix = "Give one that covers the region, or narrow `grid.extent_km`";
    Err(Error::input(format!("has no value for {}", region.describe(&missing)), fix).in_file(raster.path()))
}

/// A raster's value for each ice cell, unless it has none at all.
pub(crate) fn on_ice(raster: &Raster, region: &Region, values: Vec<f64>) -> Result<Vec<f64>> {
    if values.iter().all(|value| value.is_nan()) {
        let cause = format!("has no value on the ice of the region ({})", region.grid.extent());
        return Err(Error::input(
            cause,
            "Check its `crs`, the units of its axes, and that longitude comes before latitude",
        )
        .in_file(raster.path()));
    }
    Ok(values)
}
