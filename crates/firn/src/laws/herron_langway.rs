//! Herron and Langway (1980), J. Glaciol. 25(93), eqs 4 and 6:
//!
//! `c₀ = 11 exp(−10160 / RT) A` and `c₁ = 575 exp(−21400 / RT) √A`, with A in metres of water a year.

use super::rate::{CRITICAL_DENSITY_KG_M3, ColumnClimate, GAS_CONSTANT, Rate, activation, by_stage, warmth};
use crate::math::{Mask, Singles, exp};
use fearless_simd::prelude::*;
use icemass_core::units::{ICE_DENSITY_KG_M3, WATER_DENSITY_KG_M3};

const SCALES: [f64; 2] = [11.0, 575.0];
const ENERGIES_J_MOL: [f64; 2] = [10_160.0, 21_400.0];

#[derive(Clone, Copy)]
pub(crate) struct HerronLangway {
    /// At the usual temperature, for an accumulation in kg m⁻² a year.
    scale: [f32; 2],
}

pub(super) fn herron_langway() -> HerronLangway {
    let water_kg_m3 = [WATER_DENSITY_KG_M3, WATER_DENSITY_KG_M3.sqrt()];
    let scale =
        |stage: usize| SCALES[stage] / water_kg_m3[stage] * (-activation(ENERGIES_J_MOL[stage])).exp();
    HerronLangway { scale: [0, 1].map(|stage| scale(stage) as f32) }
}

impl Rate for HerronLangway {
    #[inline(always)]
    fn prepare<S: Simd>(&self, celsius: Singles<S>, _: Singles<S>) -> Singles<S> {
        warmth(celsius)
    }

    #[inline(always)]
    fn per_yr<S: Simd>(
        &self,
        is_deep: Mask<S>,
        _: Singles<S>,
        accumulation_kg_m2_per_yr: Singles<S>,
        warmth: Singles<S>,
    ) -> (Singles<S>, Mask<S>) {
        let load = is_deep.select(accumulation_kg_m2_per_yr.sqrt(), accumulation_kg_m2_per_yr);
        let creep = [activation(ENERGIES_J_MOL[0]) as f32, activation(ENERGIES_J_MOL[1]) as f32];
        (
            by_stage(self.scale, is_deep) * load * exp(by_stage(creep, is_deep) * warmth),
            Mask::splat(warmth.simd, false),
        )
    }
}

/// c₀ and c₁ in a constant climate.
pub(crate) fn rates_per_yr(site: ColumnClimate) -> [f64; 2] {
    let water_m_per_yr = site.accumulation_kg_m2_per_yr / WATER_DENSITY_KG_M3;
    let load = [water_m_per_yr, water_m_per_yr.sqrt()];
    [0, 1].map(|stage| {
        SCALES[stage] * load[stage] * (-ENERGIES_J_MOL[stage] / (GAS_CONSTANT * site.temperature_k)).exp()
    })
}

/// The density by age in such a climate.
pub(crate) fn steady_density_kg_m3(site: ColumnClimate, surface_kg_m3: f64, age_yr: f64) -> f64 {
    let [shallow, deep] = rates_per_yr(site);
    let [at_surface, at_critical] =
        [surface_kg_m3, CRITICAL_DENSITY_KG_M3].map(|density| ICE_DENSITY_KG_M3 - density);
    let critical_yr = (at_surface / at_critical).ln() / shallow;
    ICE_DENSITY_KG_M3
        - match age_yr < critical_yr {
            true => at_surface * (-shallow * age_yr).exp(),
            false => at_critical * (-deep * (age_yr - critical_yr)).exp(),
        }
}
