//! One step of `dρ/dt = c (ρᵢ − ρ)` in every layer.

use super::layers::Layers;
use crate::laws::{CRITICAL_DENSITY_KG_M3, Rate, WithRate};
use crate::math::{at_least, exp};
use icemass_core::units::ICE_DENSITY_KG_M3;

/// Keeps the logarithms of the laws finite.
const MIN_ACCUMULATION_KG_M2_PER_YR: f64 = 1e-9;

/// Each layer's lifetime-mean accumulation: the ice above its base over the age of that base
/// (Li and Zwally 2011).
#[inline(always)]
pub(super) fn lifetime_accumulation(layers: &Layers, kg_m2_per_yr: &mut Vec<f64>) {
    kg_m2_per_yr.resize(layers.len(), 0.0);
    let mut above_kg_m2 = 0.0;
    let (odd, pairs) = kg_m2_per_yr.as_rchunks_mut::<2>();
    // By pairs, so that the running sum waits for half as many additions.
    for (loads, [lower, upper]) in pairs.iter_mut().zip(layers.mass_kg_m2.as_rchunks::<2>().1).rev() {
        *loads = [above_kg_m2 + (lower + upper), above_kg_m2 + upper];
        above_kg_m2 = loads[0];
    }
    odd.fill(above_kg_m2 + layers.mass_kg_m2[0]);
    for (load, age_yr) in kg_m2_per_yr.iter_mut().zip(layers.age_yr.iter()) {
        *load = at_least(*load / age_yr, MIN_ACCUMULATION_KG_M2_PER_YR);
    }
}

pub(super) struct Compaction<'a> {
    pub(super) layers: &'a mut Layers,
    /// The lifetime accumulations, which become the rates.
    pub(super) scratch: &'a mut [f64],
    pub(super) spare: &'a mut Vec<f64>,
    pub(super) step_yr: f64,
    /// Euler's step, in place of the exact solution for a constant c.
    pub(super) is_explicit: bool,
}

impl WithRate for Compaction<'_> {
    /// Whether a guard acted.
    type Output = bool;

    #[inline(always)]
    fn with(self, rate: impl Rate) -> bool {
        let dense = self.layers.dense();
        let Layers { mass_kg_m2, thickness_m, temperature_k, .. } = self.layers;
        self.spare.resize(self.scratch.len(), 0.0);
        for ((prepared, &temperature_k), &accumulation) in
            self.spare.iter_mut().zip(temperature_k.iter()).zip(&*self.scratch)
        {
            *prepared = rate.prepare(temperature_k, accumulation);
        }
        let mut guards = 0_u64;
        for ((value, &prepared), &temperature_k) in
            self.scratch[..dense].iter_mut().zip(&*self.spare).zip(temperature_k.iter())
        {
            let (per_yr, is_guarded) = rate.per_yr(true, temperature_k, *value, prepared);
            (*value, guards) = (per_yr * self.step_yr, guards | u64::from(is_guarded));
        }
        let layers = mass_kg_m2[dense..].iter().zip(&thickness_m[dense..]).zip(&temperature_k[dense..]);
        for ((value, &prepared), ((mass_kg_m2, thickness_m), &temperature_k)) in
            self.scratch[dense..].iter_mut().zip(&self.spare[dense..]).zip(layers)
        {
            let is_deep = *mass_kg_m2 >= CRITICAL_DENSITY_KG_M3 * thickness_m;
            let (per_yr, is_guarded) = rate.per_yr(is_deep, temperature_k, *value, prepared);
            (*value, guards) = (per_yr * self.step_yr, guards | u64::from(is_guarded));
        }
        for ((thickness_m, mass_kg_m2), &decay) in
            thickness_m.iter_mut().zip(mass_kg_m2.iter()).zip(&*self.scratch)
        {
            let remains =
                if self.is_explicit { at_least(1.0 - decay, 0.0) } else { exp(at_least(-decay, -700.0)) };
            // h = m / ρ, with the new ρ = ρᵢ − (ρᵢ − m / h) × remains.
            let solid_kg_m2 = ICE_DENSITY_KG_M3 * *thickness_m;
            *thickness_m *= mass_kg_m2 / (mass_kg_m2 - solid_kg_m2).mul_add(remains, solid_kg_m2);
        }
        guards > 0
    }
}
