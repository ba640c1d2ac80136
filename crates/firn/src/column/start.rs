//! The columns that a spin-up starts from.

use super::layers::{Layer, Layers};
use super::merge;
use crate::FirnSettings;
use crate::laws::herron_langway::steady_density_kg_m3;
use crate::laws::{CRITICAL_DENSITY_KG_M3, ColumnClimate};
use icemass_core::units::ICE_DENSITY_KG_M3;

/// Deep enough for the annual temperature wave to die out.
pub(super) const MIN_COLUMN_KG_M2: f64 = 20.0 * ICE_DENSITY_KG_M3;
/// Younger firn still differs from layer to layer, which would jolt the air as it leaves.
const MIN_AGE_YR: f64 = 150.0;
/// Older than any firn, so that ice from below never counts as fresh.
const ICE_AGE_YR: f64 = 1e4;
/// Bounds the memory of a column that is never merged.
const MAX_LAYERS: usize = 2_000_000;

pub(super) fn ice_layer(temperature_k: f64) -> Layer {
    Layer::dry(0.25 * ICE_DENSITY_KG_M3, ICE_DENSITY_KG_M3, temperature_k, ICE_AGE_YR)
}

pub(crate) fn ice(temperature_k: f64) -> Layers {
    let layer = ice_layer(temperature_k);
    std::iter::repeat_n(layer, (MIN_COLUMN_KG_M2 / layer.mass_kg_m2).ceil() as usize).collect()
}

/// The steady profile of Herron and Langway, with each layer at the density of its top step's snow.
pub(crate) fn steady(site: ColumnClimate, step_yr: f64, settings: &FirnSettings) -> Layers {
    let density_at = |age_yr| steady_density_kg_m3(site, settings.surface_density_kg_m3, age_yr);
    let step_kg_m2 = site.accumulation_kg_m2_per_yr * step_yr;
    let mut steps = 0.0;
    let mut depth_m = 0.0;
    let layers = std::iter::repeat_with(|| {
        let room_m = settings.merging().map_or(0.0, |part| {
            0.5 * merge::limit_m(depth_m, density_at(steps * step_yr) < CRITICAL_DENSITY_KG_M3, part)
        });
        let count = (room_m * density_at(steps * step_yr) / step_kg_m2).floor().max(1.0);
        let density_kg_m3 = density_at((steps + 0.5 * (count - 1.0)) * step_yr);
        let layer =
            Layer::dry(count * step_kg_m2, density_kg_m3, site.temperature_k, (steps + count) * step_yr);
        steps += count;
        depth_m += layer.thickness_m;
        layer
    });
    let is_needed = |layer: &Layer| {
        layer.density_kg_m3() < settings.bottom_density_kg_m3
            || layer.age_yr < MIN_AGE_YR
            || layer.age_yr * site.accumulation_kg_m2_per_yr < 2.0 * MIN_COLUMN_KG_M2
    };
    match settings.cfm.on() {
        Some(cfm) => layers.take(cfm.layers).collect(),
        None => layers.take_while(is_needed).take(MAX_LAYERS).collect(),
    }
}
