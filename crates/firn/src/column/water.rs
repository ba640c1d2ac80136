//! Meltwater, by the bucket scheme: it sinks at once, freezing and wetting each layer, until it meets ice.

use super::layers::{Layer, Layers};
use crate::settings::Retention;
use icemass_core::units::{ICE_DENSITY_KG_M3, MELTING_K, WATER_DENSITY_KG_M3};

pub(super) const LATENT_HEAT_J_KG: f64 = 333_500.0;
/// Of ice near melting, J kg⁻¹ K⁻¹.
pub(super) const HEAT_CAPACITY: f64 = 2097.0;
/// Pores close at this density,
pub(super) const CLOSED_DENSITY_KG_M3: f64 = 830.0;
/// and this much closed firn stops water.
const BARRIER_M: f64 = 0.1;

impl Retention {
    fn capacity_kg_m2(self, layer: &Layer) -> f64 {
        let density_kg_m3 = layer.density_kg_m3();
        match self {
            _ if density_kg_m3 >= CLOSED_DENSITY_KG_M3 => 0.0,
            Self::Coleou1998 => {
                let part = 0.017 + 0.057 * (ICE_DENSITY_KG_M3 - density_kg_m3) / density_kg_m3;
                0.917 * layer.mass_kg_m2 * part / (1.0 - part)
            }
            Self::TwoPercent => {
                0.02 * WATER_DENSITY_KG_M3 * layer.thickness_m * (1.0 - density_kg_m3 / ICE_DENSITY_KG_M3)
            }
        }
    }
}

/// Takes ice off the top, of which there must be enough. Returns its thickness and the water that it held.
pub(super) fn strip(layers: &mut Layers, mut mass_kg_m2: f64) -> (f64, f64) {
    let (mut thickness_m, mut water_kg_m2) = (0.0, 0.0);
    while mass_kg_m2 > 0.0 {
        let top = layers.get(layers.len() - 1);
        let part = (mass_kg_m2 / top.mass_kg_m2).min(1.0);
        (thickness_m, water_kg_m2) =
            (thickness_m + part * top.thickness_m, water_kg_m2 + part * top.water_kg_m2);
        mass_kg_m2 -= top.mass_kg_m2;
        match part < 1.0 {
            true => layers.set(layers.len() - 1, top.part(1.0 - part)),
            false => layers.drop_top(),
        }
    }
    (thickness_m, water_kg_m2)
}

/// Whether a layer is the last, or part of a thick enough run of closed ones.
fn is_barrier(layers: &Layers, index: usize) -> bool {
    let is_closed =
        |&index: &usize| layers.mass_kg_m2[index] >= CLOSED_DENSITY_KG_M3 * layers.thickness_m[index];
    let mut run =
        (0..=index).rev().take_while(is_closed).chain((index + 1..layers.len()).take_while(is_closed));
    let mut thickness_m = 0.0;
    let is_enough = |index: usize| {
        thickness_m += layers.thickness_m[index];
        thickness_m >= BARRIER_M
    };
    index == 0 || (is_closed(&index) && run.any(is_enough))
}

/// Lets water in at the top, and drains what the layers can no longer hold. Returns the masses
/// frozen and run off.
pub(super) fn percolate(layers: &mut Layers, mut flow_kg_m2: f64, retention: Retention) -> (f64, f64) {
    let (mut frozen_kg_m2, mut runoff_kg_m2) = (0.0, 0.0);
    for index in (0..layers.len()).rev() {
        if flow_kg_m2 == 0.0 && layers.water_kg_m2[index] == 0.0 {
            continue;
        }
        let mut layer = layers.get(index);
        layer.water_kg_m2 += std::mem::take(&mut flow_kg_m2);
        if is_barrier(layers, index) {
            runoff_kg_m2 += std::mem::take(&mut layer.water_kg_m2);
        } else {
            let cold_j = HEAT_CAPACITY * layer.mass_kg_m2 * (MELTING_K - layer.temperature_k);
            let room_kg_m2 = ICE_DENSITY_KG_M3 * layer.thickness_m - layer.mass_kg_m2;
            let mass_kg_m2 = layer.water_kg_m2.min(cold_j / LATENT_HEAT_J_KG).min(room_kg_m2).max(0.0);
            layer.freeze(mass_kg_m2);
            frozen_kg_m2 += mass_kg_m2;
            layer.temperature_k =
                MELTING_K - (cold_j - mass_kg_m2 * LATENT_HEAT_J_KG) / (HEAT_CAPACITY * layer.mass_kg_m2);
            let kept_kg_m2 = layer.water_kg_m2.min(retention.capacity_kg_m2(&layer));
            flow_kg_m2 = std::mem::replace(&mut layer.water_kg_m2, kept_kg_m2) - kept_kg_m2;
        }
        layers.set(index, layer);
    }
    (frozen_kg_m2, runoff_kg_m2)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(densities_kg_m3: &[f64]) -> Layers {
        densities_kg_m3.iter().map(|&density| Layer::dry(0.06 * density, density, 263.15, 1.0)).collect()
    }

    #[test]
    fn refreezing_uses_just_the_cold_that_there_is() {
        let mut layers = column(&[500.0; 40]);
        let enthalpy_j = |layers: &Layers| -> f64 {
            let of = |layer: Layer| {
                HEAT_CAPACITY * layer.mass_kg_m2 * (layer.temperature_k - MELTING_K)
                    + LATENT_HEAT_J_KG * layer.water_kg_m2
            };
            layers.downward().map(of).sum()
        };
        let before_j = enthalpy_j(&layers);
        let (frozen_kg_m2, runoff_kg_m2) = percolate(&mut layers, 30.0, Retention::Coleou1998);
        assert!((enthalpy_j(&layers) - before_j - 30.0 * LATENT_HEAT_J_KG).abs() < 1e-4);
        assert!(runoff_kg_m2 == 0.0 && (frozen_kg_m2 + layers.liquid_kg_m2() - 30.0).abs() < 1e-12);
        // 30 kg at −10 °C freeze 30 × 2097 × 10 / 333,500 kg.
        assert!((layers.get(39).mass_kg_m2 - 31.886_357).abs() < 1e-6);
    }

    #[test]
    fn water_passes_a_thin_lens_and_runs_off_a_thick_one() {
        let runoff_kg_m2 = |lens: &[f64]| {
            percolate(&mut column(&[&[500.0], lens, &[500.0; 30]].concat()), 20.0, Retention::TwoPercent).1
        };
        assert_eq!(runoff_kg_m2(&[900.0]), 0.0);
        let held_kg_m2 = 20.0 * (0.06 - 31.886_357 / 917.0);
        assert!((runoff_kg_m2(&[900.0, 850.0]) - (20.0 - 1.886_357 - held_kg_m2)).abs() < 1e-6);
    }
}
