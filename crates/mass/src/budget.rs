//! From the observed volume to the mass, one correction at a time.

use crate::cell::or_zero;
use crate::{Cell, Totals, Zone};
use icemass_core::units::{KG_PER_GT, M3_PER_KM3};

/// What one step adds to the totals.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// Its name.
    pub name: &'static str,
    /// None for a step that changes only the mass.
    pub volume_km3_per_yr: Option<f64>,
    /// At the density of ice, for a step that has a volume.
    pub mass_gt_per_yr: Option<f64>,
}

type Rate = fn(&Cell) -> f64;

impl Totals<'_> {
    /// The steps that the run took, and last the `total` that they add up to.
    pub fn budget(&self) -> Vec<Step> {
        let Some(mass) = &self.balance.mass else { return Vec::new() };
        let sum = |unit, value: &dyn Fn(&Cell) -> f64| self.integral(&self.whole(), Zone::All, unit, value);
        let as_ice: [(&str, Rate); 6] = [
            ("observed", |cell| cell.dhdt_m_per_yr + or_zero(cell.bias_m_per_yr)),
            ("campaign_bias", |cell| -cell.bias_m_per_yr),
            ("firn", |cell| -cell.firn.air_m_per_yr),
            ("gia", |cell| -cell.gia_m_per_yr),
            ("elastic", |cell| -cell.elastic_m_per_yr),
            ("sea_rise", |cell| -cell.sea_m_per_yr.unwrap_or(f64::NAN)),
        ];
        let mut steps = as_ice
            .map(|(name, rate)| {
                let volume_km3_per_yr = sum(M3_PER_KM3, &rate);
                Step {
                    name,
                    volume_km3_per_yr,
                    mass_gt_per_yr: sum(KG_PER_GT, &|cell| rate(cell) * mass.density_kg_m3),
                }
            })
            .to_vec();
        let lighter_snow = |cell: &Cell| {
            cell.firn.accumulation_kg_m2_per_yr - mass.density_kg_m3 * cell.firn.accumulation_m_per_yr
        };
        let other_density = |cell: &Cell| {
            (mass.cell_density_kg_m3(cell) - mass.density_kg_m3) * mass.corrected_m_per_yr(cell)
        };
        let left_m_per_yr =
            |cell: &Cell| mass.corrected_m_per_yr(cell) + or_zero(cell.firn.accumulation_m_per_yr);
        steps.extend([
            Step {
                name: "accumulation_density",
                volume_km3_per_yr: None,
                mass_gt_per_yr: sum(KG_PER_GT, &lighter_snow),
            },
            Step {
                name: "density",
                volume_km3_per_yr: None,
                mass_gt_per_yr: sum(KG_PER_GT, &other_density).filter(|&gt| gt != 0.0),
            },
            Step {
                name: "total",
                volume_km3_per_yr: sum(M3_PER_KM3, &left_m_per_yr),
                mass_gt_per_yr: self.total().mass_gt_per_yr.value,
            },
        ]);
        steps.retain(|step| step.mass_gt_per_yr.is_some());
        if self.balance.is_of_mass {
            steps.iter_mut().for_each(|step| step.volume_km3_per_yr = None);
        }
        steps
    }
}
