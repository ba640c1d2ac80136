//! The errors of Zwally et al. (2011): each cell's by their eq. 8, shared within a block and independent between blocks.

use super::term::{Budgets, Term};
use crate::cell::{Cell, or_zero};
use crate::density::MassSettings;
use icemass_core::statistics::{mean, variance};
use icemass_core::units::M_PER_KM;
use icemass_core::{Budget, ErrorSource, Grid};

/// The mean and the standard deviation over all cells of the density at which snow accumulates.
pub(super) struct Propagation {
    usual_kg_m3: f64,
    spread_kg_m3: f64,
}

impl Propagation {
    pub(super) fn new(cells: &[Cell]) -> Self {
        let densities = cells
            .iter()
            .map(|cell| cell.firn.accumulation_density_kg_m3())
            .filter(|density| !density.is_nan());
        Self { usual_kg_m3: mean(densities.clone()), spread_kg_m3: variance(densities).sqrt() }
    }

    /// Equation 8, without the ρᵢ that the paper prints once too often:
    ///
    /// `σ² = ρᵢ² (σ²_dH + σ²_dCT + σ²_dB) + ((ρᵢ − ρa) σ_dHCA)² + (σ_ρa dHCA/dt)²`
    pub(super) fn dmdt_sigma_kg_m2_per_yr(&self, mass: &MassSettings, cell: &Cell) -> f64 {
        let ice_kg_m3 = mass.ice_kg_m3(cell);
        let firn = &cell.firn;
        let snow_kg_m3 = Some(firn.accumulation_density_kg_m3()).filter(|density| !density.is_nan());
        let terms = [
            ice_kg_m3 * firn.air_sigma_m_per_yr,
            ice_kg_m3 * cell.gia_sigma_m_per_yr,
            (ice_kg_m3 - snow_kg_m3.unwrap_or(self.usual_kg_m3)) * firn.accumulation_sigma_m_per_yr,
            self.spread_kg_m3 * firn.accumulation_m_per_yr,
        ];
        terms.into_iter().map(or_zero).fold(ice_kg_m3 * cell.stated_sigma_m_per_yr, f64::hypot)
    }

    pub(super) fn of_sum<'c>(
        &self,
        grid: &Grid,
        mass: &MassSettings,
        with_rates: impl Iterator<Item = Term<'c>>,
    ) -> Budgets {
        let mut volume_m3 = Budget::default();
        let mut mass_kg = Budget::default();
        for (_, cell, area_m2) in with_rates {
            let block =
                grid.centre_m(cell.index).map(|m| (m / (mass.error_block_km * M_PER_KM)).floor() as i64);
            let budget =
                |sigma: f64| Budget::of_rate(vec![ErrorSource::steady("propagation", [sigma]).within(block)]);
            volume_m3.add(&budget(cell.stated_sigma_m_per_yr), area_m2);
            mass_kg.add(&budget(self.dmdt_sigma_kg_m2_per_yr(mass, cell)), area_m2);
        }
        Budgets { volume_m3, masses_kg: vec![mass_kg] }
    }
}
