//! The climate of a region's cells, or the firn air that is given in its place.

use crate::region::Region;
use icemass_climate::{Air, AirSource, Climate, ClimateSource, Needs};
use icemass_core::Result;
use icemass_firn::{FirnSettings, Model};
use icemass_store::{Kept, Log, Step, Summed};
use serde::Serialize;

/// Reads the climate.
#[derive(Serialize)]
pub(crate) struct ReadingClimate<'a> {
    pub(crate) source: Summed<'a, ClimateSource>,
    pub(crate) settings: &'a FirnSettings,
    pub(crate) region: &'a Kept<Region>,
}

impl Step for ReadingClimate<'_> {
    const NAME: &'static str = "climate";
    type Output = Climate;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        read_climate(&self.source, self.settings, Some(self.region), &mut log.warnings)
    }
}

/// Opens the firn air.
#[derive(Serialize)]
pub(crate) struct ReadingAir<'a> {
    pub(crate) source: Summed<'a, AirSource>,
    pub(crate) max_distance_km: Option<f64>,
    pub(crate) region: &'a Kept<Region>,
}

impl Step for ReadingAir<'_> {
    const NAME: &'static str = "firn_air";
    type Output = Air;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        self.region.as_ice(self.max_distance_km, |ice| Air::open(&self.source, ice, &mut log.warnings))
    }
}

/// Reads the columns that a region needs, or without one all that have values.
pub fn read_climate(
    source: &ClimateSource,
    settings: &FirnSettings,
    region: Option<&Region>,
    warnings: &mut Vec<String>,
) -> Result<Climate> {
    use icemass_climate::Quantity::{Melt, Runoff};
    let needs = Needs {
        is_monthly: settings.monthly,
        water: if settings.model == Model::Annual { Runoff } else { Melt },
    };
    match region {
        Some(region) => {
            region.as_ice(settings.max_distance_km, |ice| Climate::read(source, needs, Some(ice), warnings))
        }
        None => Climate::read(source, needs, None, warnings),
    }
}
