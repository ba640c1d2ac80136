//! The papers' own kinds of sigma, which leave out most of the budget.

use super::propagation::Propagation;
use super::{Budgets, Term, sources};
use crate::{Assumption, Balance, Cell, Errors};
use icemass_core::{Budget, Draws, ErrorSource};

/// Gives the errors of a balance by the rule that its settings choose.
pub struct PublishedErrors<'a> {
    balance: &'a Balance,
    propagation: Propagation,
}

impl<'a> PublishedErrors<'a> {
    /// Those of a balance.
    pub fn new(balance: &'a Balance) -> Self {
        Self { balance, propagation: Propagation::new(&balance.cells) }
    }

    /// The standard deviations of one cell's rates of height and of mass; NaN without such a rule.
    pub fn sigmas(&self, cell: &Cell) -> [f64; 2] {
        let Some(mass) = &self.balance.mass else { return [f64::NAN; 2] };
        let of_height = cell.stated_sigma_m_per_yr;
        match mass.errors {
            Errors::Bootstrap => [of_height, mass.cell_density_kg_m3(cell) * of_height],
            Errors::Propagation => [of_height, self.propagation.dmdt_sigma_kg_m2_per_yr(mass, cell)],
            Errors::Budget => [f64::NAN; 2],
        }
    }

    /// The errors of the sum over some ice, of which there are none without such a rule.
    pub(crate) fn of_sum<'c>(
        &self,
        terms: impl Iterator<Item = Term<'c>> + Clone,
        assumptions: &[Assumption],
    ) -> Budgets {
        let with_rates = terms.map(|(position, cell, area_m2)| (position, cell, area_m2 * cell.observed));
        let with_rates = with_rates.filter(|(.., area_m2)| !area_m2.is_nan());
        let Some(mass) = &self.balance.mass else { return Budgets::default() };
        match mass.errors {
            Errors::Bootstrap => self.by_bootstrap(assumptions, mass.density_kg_m3, with_rates),
            Errors::Propagation => self.propagation.of_sum(&self.balance.grid, mass, with_rates),
            Errors::Budget => Budgets::default(),
        }
    }

    fn resamples(&self) -> &[Draws] {
        self.balance.rate.resamples.as_ref().unwrap_or(&self.balance.rate.draws)
    }

    /// Each resample becomes mass by itself, since a gain and a loss may have different densities.
    fn by_bootstrap<'c>(
        &self,
        assumptions: &[Assumption],
        density_kg_m3: f64,
        with_rates: impl Iterator<Item = Term<'c>> + Clone,
    ) -> Budgets {
        let mut gaps_m3 = Budget::default();
        for (_, cell, area_m2) in with_rates.clone().filter(|(_, cell, _)| cell.gap.is_some()) {
            gaps_m3.add(&Budget::of_rate(Vec::from_iter(sources::of_gap(cell))), area_m2);
        }
        let budget = |assumption: Option<Assumption>, per_m3: f64| {
            let source = if self.resamples().is_empty() {
                sources::unknown()
            } else {
                ErrorSource::draws("interpolation", self.resampled(with_rates.clone(), assumption))
            };
            let mut budget = Budget::of_rate(Vec::from_iter(with_rates.clone().next().map(|_| source)));
            budget.add(&gaps_m3, per_m3);
            budget
        };
        let masses_kg =
            assumptions.iter().map(|&assumption| budget(Some(assumption), density_kg_m3)).collect();
        Budgets { volume_m3: budget(None, 1.0), masses_kg }
    }

    /// The sum over some ice in each resample: its mass in kg/yr under an assumption, or without one its volume in m³/yr.
    pub(crate) fn resampled<'c>(
        &self,
        with_rates: impl Iterator<Item = Term<'c>>,
        assumption: Option<Assumption>,
    ) -> Vec<f64> {
        let mut sums = Vec::new();
        for (position, cell, area_m2) in with_rates {
            let Some(draws) = self.resamples().get(position) else { break };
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
