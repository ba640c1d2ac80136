//! From the observed volume to the mass, one correction at a time.

use crate::cell::or_zero;
use crate::{Cell, Totals, Zone};
use icemass_core::units::{KG_PER_GT, M3_PER_KM3};

/// What one step adds to the totals.
#[derive(Debug, Clone, PartialEq)]
pub struct Step {
    /// Its name.
    pub name: &'static str,
    /// None for a step that changes only the mass.
    pub volume_km3_per_yr: Option<f64>,
    /// At the density of ice, for a step that has a volume.
    pub mass_gt_per_yr: f64,
}

/// The steps that a run took, and last the `total` that they add up to.
pub fn steps(totals: &Totals<'_>) -> Vec<Step> {
    let Some(mass) = &totals.balance.mass else { return Vec::new() };
    let sum =
        |unit, value: &dyn Fn(&Cell) -> f64| totals.integral(&totals.groups.whole(), Zone::All, unit, value);
    let step = |name, volume: &dyn Fn(&Cell) -> f64, mass: &dyn Fn(&Cell) -> f64| {
        let volume_km3_per_yr = sum(M3_PER_KM3, volume).filter(|_| !totals.balance.rate.is_of_mass);
        Some(Step { name, volume_km3_per_yr, mass_gt_per_yr: sum(KG_PER_GT, mass)? })
    };
    let as_ice = |name, rate: fn(&Cell) -> f64| step(name, &rate, &|cell| rate(cell) * mass.density_kg_m3);
    let lighter_snow = |cell: &Cell| {
        cell.firn.accumulation_kg_m2_per_yr - mass.density_kg_m3 * cell.firn.accumulation_m_per_yr
    };
    let other_density =
        |cell: &Cell| (mass.cell_density_kg_m3(cell) - mass.density_kg_m3) * mass.corrected_m_per_yr(cell);
    let left_m_per_yr =
        |cell: &Cell| mass.corrected_m_per_yr(cell) + or_zero(cell.firn.accumulation_m_per_yr);
    let steps = [
        as_ice("observed", |cell| cell.dhdt_m_per_yr + or_zero(cell.bias_m_per_yr)),
        as_ice("campaign_bias", |cell| -cell.bias_m_per_yr),
        as_ice("firn", |cell| -cell.firn.air_m_per_yr),
        as_ice("gia", |cell| -cell.gia_m_per_yr),
        as_ice("elastic", |cell| -cell.elastic_m_per_yr),
        as_ice("sea_rise", |cell| -cell.sea_m_per_yr),
        step("accumulation_density", &|_| f64::NAN, &lighter_snow),
        step("density", &|_| f64::NAN, &other_density).filter(|step| step.mass_gt_per_yr != 0.0),
        step("other_techniques", &|_| f64::NAN, &|cell| cell.joint_kg_m2_per_yr),
        step("total", &left_m_per_yr, &|cell| mass.dmdt_kg_m2_per_yr(cell)),
    ];
    steps.into_iter().flatten().collect()
}
