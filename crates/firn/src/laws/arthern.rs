//! Arthern et al. (2010), eq. B1, and the laws that rescale it:
//!
//! `c = a M bᵅ g exp(−Ec / RT + 42400 / R Tm)`, with b in kg m⁻² a year and `M = m₀ − m₁ ln b`.

use super::rate::{GAS_CONSTANT, Rate, Site, by_stage};
use crate::math::{at_least, exp, ln};

const GRAVITY_M_S2: f64 = 9.8;
/// The fits for M reach zero where much snow falls.
const MIN_FACTOR: f64 = 0.25;

/// Each coefficient, below and above the critical density.
#[derive(Clone, Copy)]
pub(crate) struct Arthern {
    scale: [f64; 2],
    power: [f64; 2],
    creep_k: [f64; 2],
    factor: [f64; 2],
    factor_slope: [f64; 2],
}

impl Rate for Arthern {
    #[inline(always)]
    fn prepare(&self, _: f64, accumulation_kg_m2_per_yr: f64) -> f64 {
        ln(accumulation_kg_m2_per_yr)
    }

    #[inline(always)]
    fn per_yr(&self, is_deep: bool, temperature_k: f64, _: f64, log: f64) -> (f64, bool) {
        let factor = by_stage(self.factor_slope, is_deep).mul_add(-log, by_stage(self.factor, is_deep));
        let exponent =
            by_stage(self.power, is_deep).mul_add(log, -by_stage(self.creep_k, is_deep) / temperature_k);
        (by_stage(self.scale, is_deep) * at_least(factor, MIN_FACTOR) * exp(exponent), factor < MIN_FACTOR)
    }
}

pub(super) fn arthern_2010(site: Site) -> Arthern {
    let growth = GRAVITY_M_S2 * (42_400.0 / (GAS_CONSTANT * site.temperature_k)).exp();
    Arthern {
        scale: [0.07 * growth, 0.03 * growth],
        power: [1.0; 2],
        creep_k: [60_000.0 / GAS_CONSTANT; 2],
        factor: [1.0; 2],
        factor_slope: [0.0; 2],
    }
}

pub(super) fn ligtenberg_2011(site: Site) -> Arthern {
    Arthern { factor: [1.435, 2.366], factor_slope: [0.151, 0.293], ..arthern_2010(site) }
}

pub(super) fn kuipers_munneke_2015(site: Site) -> Arthern {
    Arthern { factor: [1.042, 1.734], factor_slope: [0.0916, 0.2039], ..arthern_2010(site) }
}

pub(super) fn simonsen_2013(site: Site) -> Arthern {
    let base = arthern_2010(site);
    let deep = 1.25 * 61.7 * (-3800.0 / (GAS_CONSTANT * site.temperature_k)).exp();
    Arthern { scale: [0.8 * base.scale[0], deep * base.scale[1]], power: [1.0, 0.5], ..base }
}

pub(super) fn gsfc_2020(site: Site) -> Arthern {
    let creep_k = [59_500.0, 56_870.0].map(|energy| energy / GAS_CONSTANT);
    Arthern { power: [0.91, 0.644], creep_k, ..arthern_2010(site) }
}
