//! Joining neighbouring layers, more of them the deeper they lie, so that a column needs hundreds and not thousands.

use super::layers::{Layer, Layers};
use super::water::CLOSED_DENSITY_KG_M3;
use crate::laws::CRITICAL_DENSITY_KG_M3;
use icemass_core::bounds::at_most;

const SURFACE_LIMIT_M: f64 = 0.02;
const DEEP_LIMIT_M: f64 = 2.5;
/// Ice and open firn are kept apart down to here, since their order decides where water goes.
const LENS_DEPTH_M: f64 = 15.0;
/// A layer's compaction slows all at once at the critical density, which makes a ripple that grows with its thickness.
const LIGHT_LIMIT_M: f64 = 0.15;

/// The thickest that a layer may become.
pub(super) fn limit_m(depth_m: f64, is_light: bool, part_of_depth: f64) -> f64 {
    at_most(SURFACE_LIMIT_M + part_of_depth * depth_m, if is_light { LIGHT_LIMIT_M } else { DEEP_LIMIT_M })
}

/// Keeps mass, thickness, water and heat.
pub(super) fn join(upper: Layer, lower: Layer) -> Layer {
    let mass_kg_m2 = upper.mass_kg_m2 + lower.mass_kg_m2;
    Layer {
        mass_kg_m2,
        thickness_m: upper.thickness_m + lower.thickness_m,
        temperature_k: lower.temperature_k
            + (upper.temperature_k - lower.temperature_k) * upper.mass_kg_m2 / mass_kg_m2,
        water_kg_m2: upper.water_kg_m2 + lower.water_kg_m2,
        age_yr: lower.age_yr,
    }
}

pub(super) fn merge(layers: &mut Layers, part_of_depth: f64) {
    let is_closed = |layer: &Layer| layer.mass_kg_m2 >= CLOSED_DENSITY_KG_M3 * layer.thickness_m;
    let is_light = |layer: &Layer| layer.mass_kg_m2 < CRITICAL_DENSITY_KG_M3 * layer.thickness_m;
    let mut slot = layers.len() - 1;
    let mut depth_m = 0.0;
    let mut upper = layers.get(slot);
    for index in (0..slot).rev() {
        let lower = layers.get(index);
        // The thickness comes first, since it keeps most layers apart.
        if upper.thickness_m + lower.thickness_m <= limit_m(depth_m, is_light(&upper), part_of_depth)
            && is_light(&upper) == is_light(&lower)
            && (upper.water_kg_m2 > 0.0) == (lower.water_kg_m2 > 0.0)
            && (depth_m > LENS_DEPTH_M || is_closed(&upper) == is_closed(&lower))
        {
            upper = join(upper, lower);
        } else {
            layers.set(slot, upper);
            slot -= 1;
            depth_m += upper.thickness_m;
            upper = lower;
        }
    }
    layers.set(slot, upper);
    layers.drop_bottom(slot);
}
