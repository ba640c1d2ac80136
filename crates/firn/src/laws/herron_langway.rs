//! Herron and Langway (1980), J. Glaciol. 25(93), eqs 4 and 6:
//!
//! `c₀ = 11 exp(−10160 / RT) A` and `c₁ = 575 exp(−21400 / RT) √A`, with A in metres of water a year.

use super::rate::{CRITICAL_DENSITY_KG_M3, GAS_CONSTANT, Rate, Site, by_stage};
use crate::math::exp;
use icemass_core::units::{ICE_DENSITY_KG_M3, WATER_DENSITY_KG_M3};

#[derive(Clone, Copy)]
pub(crate) struct HerronLangway;

impl Rate for HerronLangway {
    #[inline(always)]
    fn prepare(&self, temperature_k: f64, _: f64) -> f64 {
        -1.0 / (GAS_CONSTANT * temperature_k)
    }

    #[inline(always)]
    fn per_yr(&self, is_deep: bool, _: f64, accumulation_kg_m2_per_yr: f64, per_energy: f64) -> (f64, bool) {
        let water_m_per_yr = accumulation_kg_m2_per_yr * (1.0 / WATER_DENSITY_KG_M3);
        let load = by_stage([11.0 * water_m_per_yr, 575.0 * water_m_per_yr.sqrt()], is_deep);
        (load * exp(by_stage([10_160.0, 21_400.0], is_deep) * per_energy), false)
    }
}

/// The density by age in a constant climate.
pub(crate) fn steady_density_kg_m3(site: Site, surface_kg_m3: f64, age_yr: f64) -> f64 {
    let Site { temperature_k, accumulation_kg_m2_per_yr } = site;
    let prepared = HerronLangway.prepare(temperature_k, accumulation_kg_m2_per_yr);
    let [shallow, deep] = [false, true]
        .map(|is_deep| HerronLangway.per_yr(is_deep, temperature_k, accumulation_kg_m2_per_yr, prepared).0);
    let [at_surface, at_critical] =
        [surface_kg_m3, CRITICAL_DENSITY_KG_M3].map(|density| ICE_DENSITY_KG_M3 - density);
    let critical_yr = (at_surface / at_critical).ln() / shallow;
    ICE_DENSITY_KG_M3
        - match age_yr < critical_yr {
            true => at_surface * (-shallow * age_yr).exp(),
            false => at_critical * (-deep * (age_yr - critical_yr)).exp(),
        }
}
