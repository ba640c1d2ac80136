//! What every law of densification has in common.

/// Molar gas constant, J mol⁻¹ K⁻¹.
pub(crate) const GAS_CONSTANT: f64 = 8.314;

/// Above this density grains can no longer just settle, and compaction slows.
pub(crate) const CRITICAL_DENSITY_KG_M3: f64 = 550.0;

/// The long-term means that some laws depend on.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Site {
    pub(crate) temperature_k: f64,
    pub(crate) accumulation_kg_m2_per_yr: f64,
}

/// A law with its coefficients for one site.
pub(crate) trait Rate: Copy {
    /// A first step on the temperature and accumulation, whose result [`Self::per_yr`] gets. Two short
    /// loops over the layers run faster than one long one.
    fn prepare(&self, temperature_k: f64, accumulation_kg_m2_per_yr: f64) -> f64;

    /// c, per year, and whether a guard changed it. The accumulation is the layer's lifetime
    /// mean, and above zero. Implementations are inlined into a vector loop, so they call only [`crate::math`].
    fn per_yr(
        &self,
        is_deep: bool,
        temperature_k: f64,
        accumulation_kg_m2_per_yr: f64,
        prepared: f64,
    ) -> (f64, bool);
}

/// The value for a layer below or above the critical density.
#[inline(always)]
pub(crate) fn by_stage([shallow, deep]: [f64; 2], is_deep: bool) -> f64 {
    if is_deep { deep } else { shallow }
}
