//! One step of `dρ/dt = c (ρᵢ − ρ)` in every layer.

use super::layers::Layers;
use crate::laws::{CRITICAL_DENSITY_KG_M3, Rate, WithRate};
use crate::math::{BLOCK, Mask, Singles, doubles, exp_m1, singles, store};
use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use icemass_core::units::{ICE_DENSITY_KG_M3, MELTING_K};

/// Keeps the logarithms of the laws finite.
pub(super) const MIN_ACCUMULATION_KG_M2_PER_YR: f32 = 1e-9;

/// What one block's rates follow from.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Load {
    /// Each layer's lifetime-mean accumulation: the ice above its base over the age of that base (Li and Zwally 2011).
    accumulations_kg_m2_per_yr: [f32; BLOCK],
    /// The ice that would fill each layer's pores, as a part of its mass.
    rooms: [f32; BLOCK],
    /// The ice that it lacks to have the critical density. Its rate jumps there, so this needs every digit.
    lacks_kg_m2: [f32; BLOCK],
    celsius: [f32; BLOCK],
    /// What one loop hands to the next. Several short loops run faster than one long one.
    values: [f32; BLOCK],
}

/// Finds those of layers that are filled up to whole blocks. Returns the sum of their accumulations.
#[inline(always)]
pub(super) fn find_loads<S: Simd>(simd: S, layers: &mut Layers, loads: &mut Vec<Load>) -> f64 {
    loads.resize(layers.len() / BLOCK, Load::default());
    let mut above_kg_m2 = 0.0;
    let mut sums = f64x8::splat(simd, 0.0);
    for (block, load) in layers.blocks().zip(loads).rev() {
        let [lower_kg_m2, upper_kg_m2] = doubles(simd, block.mass_kg_m2);
        let [lower_m, upper_m] = doubles(simd, block.thickness_m);
        let mut loads_kg_m2 = lower_kg_m2.narrow(upper_kg_m2);
        let pores_kg_m2 = lower_m
            .mul_sub(ICE_DENSITY_KG_M3, lower_kg_m2)
            .narrow(upper_m.mul_sub(ICE_DENSITY_KG_M3, upper_kg_m2));
        (pores_kg_m2 / loads_kg_m2).store_array(&mut load.rooms);
        let lacks_kg_m2 = lower_m
            .mul_sub(CRITICAL_DENSITY_KG_M3, lower_kg_m2)
            .narrow(upper_m.mul_sub(CRITICAL_DENSITY_KG_M3, upper_kg_m2));
        lacks_kg_m2.store_array(&mut load.lacks_kg_m2);
        singles(simd, block.temperature_k, MELTING_K).store_array(&mut load.celsius);
        // A running sum, in four doublings.
        loads_kg_m2 += loads_kg_m2.slide::<1>(0.0);
        loads_kg_m2 += loads_kg_m2.slide::<2>(0.0);
        loads_kg_m2 += loads_kg_m2.slide::<4>(0.0);
        loads_kg_m2 += loads_kg_m2.slide::<8>(0.0);
        let accumulations = ((loads_kg_m2 + above_kg_m2 as f32) / singles(simd, block.age_yr, 0.0))
            .max(MIN_ACCUMULATION_KG_M2_PER_YR);
        accumulations.store_array(&mut load.accumulations_kg_m2_per_yr);
        above_kg_m2 += f64::from(loads_kg_m2[0]);
        let (lower, upper) = accumulations.split();
        let (first, second) = (lower + upper).widen();
        sums += first.combine(second);
    }
    sums.reduce_sum()
}

pub(super) struct Compaction<'a, S> {
    pub(super) simd: S,
    pub(super) layers: &'a mut Layers,
    pub(super) loads: &'a mut [Load],
    pub(super) step_yr: f32,
    /// Euler's step, in place of the exact solution for a constant c.
    pub(super) is_explicit: bool,
}

impl<S: Simd> WithRate for Compaction<'_, S> {
    /// The change of the column's height, and whether a guard acted.
    type Output = (f64, bool);

    #[inline(always)]
    fn with(self, rate: impl Rate) -> (f64, bool) {
        let Self { simd, layers, loads, step_yr, is_explicit } = self;
        for load in loads.iter_mut() {
            let celsius = load.celsius.simd_into(simd);
            let accumulations = load.accumulations_kg_m2_per_yr.simd_into(simd);
            rate.prepare(celsius, accumulations).store_array(&mut load.values);
        }
        let mut guards = Mask::splat(simd, false);
        for load in loads.iter_mut() {
            let is_deep = Singles::load_array(simd, load.lacks_kg_m2).simd_le(0.0);
            let celsius = load.celsius.simd_into(simd);
            let accumulations = load.accumulations_kg_m2_per_yr.simd_into(simd);
            // Most blocks lie wholly in the second stage, and need not choose any coefficient.
            let (per_yr, is_guarded) = if is_deep.all_true() {
                rate.per_yr(Mask::splat(simd, true), celsius, accumulations, load.values.simd_into(simd))
            } else {
                rate.per_yr(is_deep, celsius, accumulations, load.values.simd_into(simd))
            };
            (per_yr * -step_yr).store_array(&mut load.values);
            guards |= is_guarded;
        }
        for load in loads.iter_mut() {
            // ρᵢ − ρ changes by the first part of itself, and so h = m / ρ by the second.
            let decays = Singles::load_array(simd, load.values);
            let changes = if is_explicit { decays.max(-1.0) } else { exp_m1(decays) }
                * Singles::load_array(simd, load.rooms);
            (changes / (-changes + 1.0)).store_array(&mut load.values);
        }
        let mut changes_m = f64x8::splat(simd, 0.0);
        for (block, load) in layers.blocks().zip(&*loads) {
            let [lower_m, upper_m] = doubles(simd, block.thickness_m);
            let (lower, upper) = Singles::load_array(simd, load.values).widen();
            let [lower_change_m, upper_change_m] = [lower_m * lower, upper_m * upper];
            store([lower_m + lower_change_m, upper_m + upper_change_m], block.thickness_m);
            changes_m += lower_change_m + upper_change_m;
        }
        (changes_m.reduce_sum(), guards.any_true())
    }
}
