//! The errors of a balance, by the rule that its settings choose.

mod propagation;
pub(crate) mod sources;
mod term;

pub(crate) use term::{Budgets, Term};

use crate::balance::Balance;
use crate::cell::{Cell, or_zero};
use crate::density::{Assumption, Errors, MassSettings};
use crate::zones::UsualRates;
use icemass_core::{Budget, ErrorSource};
use propagation::Propagation;
use sources::Corrected;

/// Gives the errors of any sum over a balance's cells.
pub struct ErrorModel<'a> {
    balance: &'a Balance,
    propagation: Propagation,
    usual_rates: UsualRates,
}

impl<'a> ErrorModel<'a> {
    /// The model of a balance.
    pub fn new(balance: &'a Balance) -> Self {
        Self {
            balance,
            propagation: Propagation::new(&balance.cells),
            usual_rates: UsualRates::new(&balance.cells),
        }
    }

    /// The standard deviation of one cell's rate of mass change.
    pub fn dmdt_sigma_kg_m2_per_yr(&self, cell: &Cell) -> f64 {
        let Some((mass, position)) = self.balance.mass.as_ref().zip(self.balance.position(cell.index)) else {
            return f64::NAN;
        };
        let density_kg_m3 = mass.cell_density_kg_m3(cell);
        match mass.errors {
            Errors::Bootstrap => density_kg_m3 * cell.sigma_m_per_yr,
            Errors::Propagation => self.propagation.dmdt_sigma_kg_m2_per_yr(mass, cell),
            Errors::Budget => {
                let assumed = self.assumed(mass, position, cell, density_kg_m3);
                density_kg_m3 * cell.sigma_m_per_yr.hypot(assumed.sigma().unwrap_or(0.0))
            }
        }
    }

    fn assumed(&self, mass: &MassSettings, position: usize, cell: &Cell, density_kg_m3: f64) -> Budget {
        let corrected = Corrected {
            air_swing_m: &[cell.air_swing_m_per_yr],
            elastic_m: &[cell.elastic_m_per_yr],
            ice_m: &[mass.corrected_m_per_yr(cell)],
            density_kg_m3,
        };
        Budget::of_rate(sources::assumed(self.balance, &mass.assumed, position, &corrected))
    }

    /// The errors of the sum over some ice.
    pub(crate) fn of_sum<'c>(
        &self,
        terms: impl Iterator<Item = Term<'c>> + Clone,
        assumptions: &[Assumption],
    ) -> Budgets {
        let with_rates =
            terms.clone().map(|(position, cell, area_m2)| (position, cell, area_m2 * cell.observed));
        let with_rates = with_rates.filter(|(.., area_m2)| !area_m2.is_nan());
        match &self.balance.mass {
            Some(mass) if mass.errors == Errors::Budget => self.by_budget(mass, with_rates, terms),
            Some(mass) if mass.errors == Errors::Propagation => {
                self.propagation.of_sum(&self.balance.grid, mass, with_rates)
            }
            _ => self.by_bootstrap(assumptions, with_rates),
        }
    }

    fn by_budget<'c>(
        &self,
        mass: &MassSettings,
        with_rates: impl Iterator<Item = Term<'c>>,
        all: impl Iterator<Item = Term<'c>>,
    ) -> Budgets {
        let mut volume_m3 = Budget::default();
        let mut assumed_m3 = Budget::default();
        for (position, cell, area_m2) in with_rates {
            let mut of_height = sources::of_rate(&self.balance.rate, position);
            of_height.extend(sources::of_gap(cell));
            volume_m3.add(&Budget::of_rate(of_height), area_m2);
            assumed_m3.add(&self.assumed(mass, position, cell, mass.density_kg_m3), area_m2);
        }
        // Ice without a rate is in no total, and may change as fast as other ice of its height.
        let unobserved = all.map(|(_, cell, area_m2)| {
            area_m2 * (1.0 - or_zero(cell.observed)) * self.usual_rates.m_per_yr(cell)
        });
        volume_m3.add(
            &Budget::of_rate(vec![ErrorSource::steady("interpolation/unobserved", [unobserved.sum()])]),
            1.0,
        );
        let mut mass_kg = volume_m3.clone().times(mass.density_kg_m3);
        mass_kg.add(&assumed_m3, mass.density_kg_m3);
        volume_m3.add(&assumed_m3.part("campaign_bias"), 1.0);
        Budgets { volume_m3, masses_kg: vec![mass_kg] }
    }

    /// Each draw becomes mass by itself, since a gain and a loss may have different densities.
    fn by_bootstrap<'c>(
        &self,
        assumptions: &[Assumption],
        with_rates: impl Iterator<Item = Term<'c>> + Clone,
    ) -> Budgets {
        let mut gaps_m3 = Budget::default();
        for (_, cell, area_m2) in with_rates.clone().filter(|(_, cell, _)| cell.gap.is_some()) {
            gaps_m3.add(&Budget::of_rate(Vec::from_iter(sources::of_gap(cell))), area_m2);
        }
        let budget = |assumption: Option<Assumption>, per_m3: f64| {
            let draws = self.resampled(with_rates.clone(), assumption);
            let source = if self.balance.rate.draws.is_empty() {
                sources::unknown()
            } else {
                ErrorSource::draws("interpolation", draws)
            };
            let mut budget = Budget::of_rate(Vec::from_iter(with_rates.clone().next().map(|_| source)));
            budget.add(&gaps_m3, per_m3);
            budget
        };
        let density_kg_m3 = self.balance.mass.as_ref().map_or(f64::NAN, |mass| mass.density_kg_m3);
        let masses_kg =
            assumptions.iter().map(|&assumption| budget(Some(assumption), density_kg_m3)).collect();
        Budgets { volume_m3: budget(None, 1.0), masses_kg }
    }

    /// The sum over some ice in each draw: its mass in kg/yr under an assumption, or without one its volume in m³/yr.
    pub(crate) fn resampled<'c>(
        &self,
        with_rates: impl Iterator<Item = Term<'c>>,
        assumption: Option<Assumption>,
    ) -> Vec<f64> {
        let mut sums = Vec::new();
        for (position, cell, area_m2) in with_rates {
            let Some(draws) = self.balance.rate.draws.get(position) else { break };
            let rates = draws.errors_m_per_yr().map(|error| cell.dhdt_m_per_yr + error);
            sums.resize(sums.len().max(rates.len()), 0.0);
            match self.balance.mass.as_ref().zip(assumption) {
                Some((mass, assumption)) => {
                    let conversion = mass.conversion(cell, assumption);
                    sums.iter_mut()
                        .zip(rates)
                        .for_each(|(sum, rate)| *sum += area_m2 * conversion.kg_m2_per_yr(rate));
                }
                None => sums.iter_mut().zip(rates).for_each(|(sum, rate)| *sum += area_m2 * rate),
            }
        }
        sums
    }
}
