//! What every law of densification has in common.

use crate::math::{Mask, Singles};
use fearless_simd::prelude::*;
use icemass_core::units::MELTING_K;

/// Molar gas constant, J mol⁻¹ K⁻¹.
pub(crate) const GAS_CONSTANT: f64 = 8.314;

/// Above this density grains can no longer just settle, and compaction slows.
pub(crate) const CRITICAL_DENSITY_KG_M3: f64 = 550.0;

/// The long-term means that some laws depend on.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(crate) struct ColumnClimate {
    pub(crate) temperature_k: f64,
    pub(crate) accumulation_kg_m2_per_yr: f64,
}

/// A law with its coefficients for one site.
pub(crate) trait Rate: Copy {
    /// A first step on the temperature and accumulation, whose result [`Self::per_yr`] gets. Two short
    /// loops over the layers run faster than one long one.
    fn prepare<S: Simd>(&self, celsius: Singles<S>, accumulation_kg_m2_per_yr: Singles<S>) -> Singles<S>;

    /// c, per year, for a block of layers, and whether a guard changed it. The accumulation is the layer's lifetime
    /// mean, and above zero.
    fn per_yr<S: Simd>(
        &self,
        is_deep: Mask<S>,
        celsius: Singles<S>,
        accumulation_kg_m2_per_yr: Singles<S>,
        prepared: Singles<S>,
    ) -> (Singles<S>, Mask<S>);
}

/// The value for each layer, as it is below or above the critical density.
#[inline(always)]
pub(crate) fn by_stage<S: Simd>([shallow, deep]: [f32; 2], is_deep: Mask<S>) -> Singles<S> {
    is_deep.select(Singles::splat(is_deep.token(), deep), Singles::splat(is_deep.token(), shallow))
}

/// Exponents are taken from their values at this temperature, T₁, where they would lose digits whole.
const USUAL_CELSIUS: f64 = -30.0;

/// E / RT₁ for an energy in J mol⁻¹, so that `exp(−E / RT) = exp(−activation) exp(activation × warmth)`.
pub(crate) const fn activation(energy_j_mol: f64) -> f64 {
    energy_j_mol / (GAS_CONSTANT * (MELTING_K + USUAL_CELSIUS))
}

/// 1 − T₁ / T.
#[inline(always)]
pub(crate) fn warmth<S: Simd>(celsius: Singles<S>) -> Singles<S> {
    (celsius - USUAL_CELSIUS as f32) / (celsius + MELTING_K as f32)
}
