//! Arthern et al. (2010), eq. B1, and the laws that rescale it:
//!
//! `c = a M bᵅ g exp(−Ec / RT + 42400 / R Tm)`, with b in kg m⁻² a year and `M = m₀ − m₁ ln b`.

use super::rate::{ColumnClimate, GAS_CONSTANT, Rate, activation, by_stage, warmth};
use crate::math::{Mask, Singles, exp, ln};
use fearless_simd::prelude::*;

const GRAVITY_M_S2: f64 = 9.8;
/// The fits for M reach zero where much snow falls.
const MIN_FACTOR: f32 = 0.25;
/// Logarithms are of b over this, which keeps their digits.
const USUAL_KG_M2_PER_YR: f64 = 256.0;

/// Each coefficient as published, below and above the critical density.
#[derive(Clone, Copy)]
struct Published {
    scale: [f64; 2],
    power: [f64; 2],
    creep_j_mol: [f64; 2],
    factor: [f64; 2],
    factor_slope: [f64; 2],
}

const ARTHERN_2010: Published = Published {
    scale: [0.07, 0.03],
    power: [1.0; 2],
    creep_j_mol: [60_000.0; 2],
    factor: [1.0; 2],
    factor_slope: [0.0; 2],
};

/// Arthern's law for one site, about the usual temperature and accumulation.
#[derive(Clone, Copy)]
pub(crate) struct Arthern {
    scale: [f32; 2],
    power: [f32; 2],
    creep: [f32; 2],
    factor: [f32; 2],
    factor_slope: [f32; 2],
}

impl Published {
    fn at(self, site: ColumnClimate) -> Arthern {
        let growth = 42_400.0 / (GAS_CONSTANT * site.temperature_k);
        let log = USUAL_KG_M2_PER_YR.ln();
        let exponent = |stage: usize| growth - activation(self.creep_j_mol[stage]) + self.power[stage] * log;
        Arthern {
            scale: [0, 1].map(|stage| (self.scale[stage] * GRAVITY_M_S2 * exponent(stage).exp()) as f32),
            power: self.power.map(|power| power as f32),
            creep: self.creep_j_mol.map(|energy| activation(energy) as f32),
            factor: [0, 1].map(|stage| (self.factor[stage] - self.factor_slope[stage] * log) as f32),
            factor_slope: self.factor_slope.map(|slope| slope as f32),
        }
    }
}

impl Rate for Arthern {
    #[inline(always)]
    fn prepare<S: Simd>(&self, _: Singles<S>, accumulation_kg_m2_per_yr: Singles<S>) -> Singles<S> {
        ln(accumulation_kg_m2_per_yr * USUAL_KG_M2_PER_YR.recip() as f32)
    }

    #[inline(always)]
    fn per_yr<S: Simd>(
        &self,
        is_deep: Mask<S>,
        celsius: Singles<S>,
        _: Singles<S>,
        log: Singles<S>,
    ) -> (Singles<S>, Mask<S>) {
        let factor = by_stage(self.factor_slope, is_deep).mul_add(-log, by_stage(self.factor, is_deep));
        let exponent =
            by_stage(self.power, is_deep).mul_add(log, by_stage(self.creep, is_deep) * warmth(celsius));
        (by_stage(self.scale, is_deep) * factor.max(MIN_FACTOR) * exp(exponent), factor.simd_lt(MIN_FACTOR))
    }
}

pub(super) fn arthern_2010(site: ColumnClimate) -> Arthern {
    ARTHERN_2010.at(site)
}

pub(super) fn ligtenberg_2011(site: ColumnClimate) -> Arthern {
    Published { factor: [1.435, 2.366], factor_slope: [0.151, 0.293], ..ARTHERN_2010 }.at(site)
}

pub(super) fn kuipers_munneke_2015(site: ColumnClimate) -> Arthern {
    Published { factor: [1.042, 1.734], factor_slope: [0.0916, 0.2039], ..ARTHERN_2010 }.at(site)
}

pub(super) fn simonsen_2013(site: ColumnClimate) -> Arthern {
    let base = ARTHERN_2010;
    let deep = 1.25 * 61.7 * (-3800.0 / (GAS_CONSTANT * site.temperature_k)).exp();
    Published { scale: [0.8 * base.scale[0], deep * base.scale[1]], power: [1.0, 0.5], ..base }.at(site)
}

pub(super) fn gsfc_2020(site: ColumnClimate) -> Arthern {
    Published { power: [0.91, 0.644], creep_j_mol: [59_500.0, 56_870.0], ..ARTHERN_2010 }.at(site)
}
