//! The laws of Li and Zwally, and Helsen's: `c = β A K`, with A in metres of water a year and the
//! rate factor `K = 8.36 (T₀ − T)^−2.061` (Zwally and Li 2002). They differ in β.
//!
//! All were fitted to dry firn. Beyond it K and β are held by guards.

use super::rate::{ColumnClimate, Rate, by_stage};
use crate::math::{Mask, Singles, exp, ln};
use fearless_simd::prelude::*;
use icemass_core::units::{MELTING_K, WATER_DENSITY_KG_M3};

/// K is infinite at melting.
const MIN_COLD_K: f64 = 1.0;
const POWER: f64 = -2.061;
/// Logarithms are of the cold over this, which keeps their digits.
const USUAL_COLD_K: f64 = 32.0;

/// K, and whether its guard acts.
pub(crate) fn rate_factor(temperature_k: f64) -> (f64, bool) {
    let cold_k = MELTING_K - temperature_k;
    (8.36 * cold_k.max(MIN_COLD_K).powf(POWER), cold_k < MIN_COLD_K)
}

#[derive(Clone, Copy)]
pub(crate) struct LiZwally {
    /// β K at the usual cold, for an accumulation in kg m⁻² a year.
    scale: [f32; 2],
    is_guarded: bool,
}

impl LiZwally {
    /// The fits for β reach zero in warm firn, so it is held at 1.
    fn new(shallow: f64, deep_over_shallow: f64) -> Self {
        let deep = shallow.max(1.0) * deep_over_shallow;
        let usual = rate_factor(MELTING_K - USUAL_COLD_K).0 / WATER_DENSITY_KG_M3;
        let scale = [shallow, deep].map(|beta| (beta.max(1.0) * usual) as f32);
        Self { scale, is_guarded: shallow.min(deep) < 1.0 }
    }
}

impl Rate for LiZwally {
    #[inline(always)]
    fn prepare<S: Simd>(&self, celsius: Singles<S>, _: Singles<S>) -> Singles<S> {
        ln((-celsius).max(MIN_COLD_K as f32) * USUAL_COLD_K.recip() as f32)
    }

    #[inline(always)]
    fn per_yr<S: Simd>(
        &self,
        is_deep: Mask<S>,
        celsius: Singles<S>,
        accumulation_kg_m2_per_yr: Singles<S>,
        log: Singles<S>,
    ) -> (Singles<S>, Mask<S>) {
        let per_yr = by_stage(self.scale, is_deep) * accumulation_kg_m2_per_yr * exp(log * POWER as f32);
        (per_yr, Mask::splat(log.simd, self.is_guarded) | celsius.simd_gt(-MIN_COLD_K as f32))
    }
}

/// The mean temperature in °C, and the mean accumulation in metres of water a year.
fn means(site: ColumnClimate) -> (f64, f64) {
    (site.temperature_k - MELTING_K, site.accumulation_kg_m2_per_yr / WATER_DENSITY_KG_M3)
}

pub(super) fn zwally_li_2002() -> LiZwally {
    LiZwally::new(8.0, 1.0)
}

pub(super) fn li_2004(site: ColumnClimate) -> LiZwally {
    LiZwally::new(139.21 - 0.542 * site.temperature_k, 1.0)
}

pub(super) fn helsen_2008(site: ColumnClimate) -> LiZwally {
    LiZwally::new(76.138 - 0.289_65 * site.temperature_k, 1.0)
}

pub(super) fn li_2011(site: ColumnClimate) -> LiZwally {
    let (celsius, water_m) = means(site);
    // It passes through zero in warm, dry places.
    let divisor = -2.0178 + 8.4043 * water_m - 0.0932 * celsius;
    let law = LiZwally::new(-9.788 + 8.996 * water_m - 0.6165 * celsius, 1.0 / divisor.max(1.0));
    LiZwally { is_guarded: law.is_guarded || divisor < 1.0, ..law }
}

pub(super) fn li_2015(site: ColumnClimate) -> LiZwally {
    let (celsius, water_m) = means(site);
    LiZwally::new(-1.218 - 0.403 * celsius, 0.792 - 1.080 * water_m + 0.004_65 * celsius)
}
