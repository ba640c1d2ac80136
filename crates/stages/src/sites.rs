//! The places that are kriged from and to, with what the rate may follow there.

use crate::rasters::{at_centres, raster};
use crate::region::Region;
use icemass_core::Result;
use icemass_core::statistics::{mean, median};
use icemass_core::units::M_PER_KM;
use icemass_geoio::{Crs, FieldSource, Quantity, Raster};
use icemass_krige::{Drift, GridSettings, Location};
use icemass_store::{Kept, Log, Step, Summed};
use rayon::prelude::*;
use serde::Serialize;

/// The ice in a cell is sampled at this many points each way.
const SAMPLES: usize = 4;

/// What the rate may follow.
pub(crate) struct Drifts<'a> {
    pub(crate) crs: &'a Crs,
    pub(crate) of_height: &'a [Drift],
    pub(crate) dem: Option<&'a Raster>,
    pub(crate) ice_speed: Option<&'a Raster>,
}

/// One for each run of `each` places, which is their mean.
pub(crate) fn at(
    places_m: &[[f64; 2]],
    each: usize,
    &Drifts { crs, of_height, dem, ice_speed }: &Drifts<'_>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Location>> {
    let means = |values: &mut dyn Iterator<Item = f64>| -> Vec<f64> {
        let values: Vec<f64> = values.collect();
        values.chunks(each).map(|run| mean(run.iter().copied().filter(|value| !value.is_nan()))).collect()
    };
    let mut drifts = Vec::new();
    if let Some(dem) = dem {
        let heights_m = dem.interpolate(crs, places_m)?;
        drifts.extend(of_height.iter().map(|drift| means(&mut heights_m.iter().map(|&m| drift.at(m)))));
    }
    if let Some(raster) = ice_speed {
        let mut speeds =
            means(&mut raster.interpolate(crs, places_m)?.into_iter().map(|m_per_yr| m_per_yr / M_PER_KM));
        let usual =
            median(&mut speeds.iter().copied().filter(|speed| *speed >= 0.0).collect::<Vec<_>>()).max(0.0);
        let gaps = speeds
            .iter_mut()
            .filter(|speed| speed.is_nan() || **speed < 0.0)
            .map(|speed| *speed = usual)
            .count();
        warnings.extend((gaps > 0).then(|| {
            format!(
                "{}: has no speed at {gaps} of {} places, which take the median",
                raster.path().display(),
                speeds.len()
            )
        }));
        drifts.push(speeds);
    }
    let [xs_m, ys_m] = [0, 1].map(|axis| means(&mut places_m.iter().map(|place_m| place_m[axis])));
    Ok((0..xs_m.len())
        .map(|i| Location::at([xs_m[i], ys_m[i]]).with_drift(drifts.iter().map(|drift| drift[i])))
        .collect())
}

/// The places that stand for each cell of ice, and how many each has.
pub(crate) fn in_cells(region: &Region, settings: &GridSettings) -> (Vec<[f64; 2]>, usize) {
    if !settings.is_local() {
        return (region.centres_m(), 1);
    }
    let on_ice = |centre_m: [f64; 2]| {
        let offset_m = |step: usize| ((step as f64 + 0.5) / SAMPLES as f64 - 0.5) * region.grid.cell_m;
        let places_m: [_; SAMPLES * SAMPLES] = std::array::from_fn(|i| {
            [centre_m[0] + offset_m(i % SAMPLES), centre_m[1] + offset_m(i / SAMPLES)]
        });
        let inside_m: Vec<[f64; 2]> =
            places_m.into_iter().filter(|&place_m| region.ice.at(place_m).is_some()).collect();
        // Repeating the places on the ice keeps every cell's run the same length, and nearly its mean.
        (0..SAMPLES * SAMPLES)
            .map(move |i| *inside_m.get(i * inside_m.len() / (SAMPLES * SAMPLES)).unwrap_or(&centre_m))
    };
    (region.centres_m().into_par_iter().flat_map_iter(on_ice).collect(), SAMPLES * SAMPLES)
}

/// Reads the speed of the ice.
#[derive(Serialize)]
pub(crate) struct ReadingSpeed<'a> {
    pub(crate) source: Summed<'a, FieldSource>,
    pub(crate) region: &'a Kept<Region>,
}

impl Step for ReadingSpeed<'_> {
    const NAME: &'static str = "ice_speed";
    type Output = Raster;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let raster = raster(&self.source, Quantity::Speed, &mut log.warnings)?;
        at_centres(&raster, self.region)?;
        Ok(raster)
    }
}
