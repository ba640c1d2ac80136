//! What water does in one layer, and how melt takes layers off the top.

use super::layers::{Layer, Layers};
use crate::settings::Retention;
use icemass_core::bounds::{at_least, at_most};
use icemass_core::units::{ICE_DENSITY_KG_M3, MELTING_K, WATER_DENSITY_KG_M3};

pub(super) const LATENT_HEAT_J_KG: f64 = 333_500.0;
/// Of ice near melting, J kg⁻¹ K⁻¹.
pub(super) const HEAT_CAPACITY: f64 = 2097.0;
/// Pores close at this density.
pub(super) const CLOSED_DENSITY_KG_M3: f64 = 830.0;

/// What became of the water that the firn does not hold.
#[derive(Debug, Default)]
pub(super) struct Fate {
    pub(super) frozen_kg_m2: f64,
    pub(super) runoff_kg_m2: f64,
}

/// What was taken off the top.
#[derive(Debug, Default)]
pub(super) struct Stripped {
    pub(super) thickness_m: f64,
    /// The water that it held.
    pub(super) water_kg_m2: f64,
    /// The melt that froze in it, only to melt again.
    pub(super) crust_kg_m2: f64,
}

impl Retention {
    /// Of a layer whose pores are open.
    #[inline(always)]
    pub(super) fn capacity_kg_m2(self, layer: &Layer) -> f64 {
        match self {
            Self::Coleou1998 => {
                // The water's part of the wet mass is 0.017 + 0.057 (ρᵢ − ρ) / ρ.
                let part_kg_m2 = 0.017 * layer.mass_kg_m2 + 0.057 * layer.room_kg_m2();
                0.917 * layer.mass_kg_m2 * part_kg_m2 / (layer.mass_kg_m2 - part_kg_m2)
            }
            Self::TwoPercent => 0.02 * WATER_DENSITY_KG_M3 / ICE_DENSITY_KG_M3 * layer.room_kg_m2(),
        }
    }
}

#[inline(always)]
fn cold_j(layer: &Layer) -> f64 {
    HEAT_CAPACITY * layer.mass_kg_m2 * (MELTING_K - layer.temperature_k)
}

/// The most water that a layer's cold and its pores can freeze.
#[inline(always)]
pub(super) fn freezable_kg_m2(layer: &Layer) -> f64 {
    at_least(at_most(cold_j(layer) * (1.0 / LATENT_HEAT_J_KG), layer.room_kg_m2()), 0.0)
}

/// Freezes as much of a layer's water as it can, and returns that mass.
#[inline(always)]
pub(super) fn freeze_by_cold(layer: &mut Layer) -> f64 {
    let cold_j = cold_j(layer);
    let mass_kg_m2 = at_most(layer.water_kg_m2, freezable_kg_m2(layer));
    layer.freeze(mass_kg_m2);
    layer.temperature_k =
        MELTING_K - (cold_j - mass_kg_m2 * LATENT_HEAT_J_KG) / (HEAT_CAPACITY * layer.mass_kg_m2);
    mass_kg_m2
}

/// Takes ice off the top, of which there must be enough. The melt first freezes in each layer's pores `crust_pores` times.
pub(super) fn strip(layers: &mut Layers, mut mass_kg_m2: f64, crust_pores: f64) -> Stripped {
    let mut stripped = Stripped::default();
    while mass_kg_m2 > 0.0 {
        let top = layers.get(layers.len() - 1);
        let crust_kg_m2 = crust_pores * top.room_kg_m2().max(0.0);
        let part = (mass_kg_m2 / (top.mass_kg_m2 + crust_kg_m2)).min(1.0);
        stripped.thickness_m += part * top.thickness_m;
        stripped.water_kg_m2 += part * top.water_kg_m2;
        stripped.crust_kg_m2 += part * crust_kg_m2;
        mass_kg_m2 -= top.mass_kg_m2 + crust_kg_m2;
        if part < 1.0 {
            layers.set(layers.len() - 1, top.part(1.0 - part));
        } else {
            layers.drop_top();
        }
    }
    stripped
}
