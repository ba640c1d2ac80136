//! The mass that the surface gains, less the ice that flows over the grounding line: `dM/dt = SMB − D`.

use crate::totals::Group;
use icemass_core::{Budget, Effects, ErrorSource, Estimate, MassSeries, Spacing};
use ndarray::{Array1, Array2, Axis};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Subtracts `inputs.discharge` from the surface balance, which is `inputs.surface_balance` or else that of `inputs.climate`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct InputOutputSettings {
    /// Find only the total, so that the tables' basins need not be the run's. You vouch that both cover the same ice.
    pub only_total: bool,
    /// The part of each table's variance that is the same in all years. The rest is new in each year.
    #[schemars(range(min = 0, max = 1))]
    pub lasting_part: f64,
    /// The error of a discharge that states none, as a part of it.
    #[schemars(range(min = 0.001, max = 1))]
    pub discharge_error: f64,
    /// The error of a table of surface balance that states none, as a part of its mean size in a year.
    #[schemars(range(min = 0.001, max = 1))]
    pub balance_error: f64,
    /// The error of a climate's snowfall, as a part of it.
    #[schemars(range(min = 0.001, max = 1))]
    pub snowfall_error: f64,
    /// The error of a climate's runoff, as a part of it.
    #[schemars(range(min = 0, max = 1))]
    pub runoff_error: f64,
}

impl Default for InputOutputSettings {
    fn default() -> Self {
        Self {
            only_total: false,
            lasting_part: 0.8,
            discharge_error: 0.1,
            balance_error: 0.15,
            snowfall_error: 0.09,
            runoff_error: 0.15,
        }
    }
}

/// The surface balance or the discharge of some basins, in each step of time.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Flux {
    /// The numbers of the basins.
    pub basins: Vec<usize>,
    /// Its rate.
    pub gt_per_yr: Array1<f64>,
    /// By cause and step, what one standard deviation does to it. A table has one cause, and a climate those of the firn's errors.
    pub errors_gt_per_yr: Array2<f64>,
}

/// Both fluxes of a run. They are kept in its findings, by the names of their fields.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Fluxes {
    /// When each step begins, and the last ends.
    pub times_yr: Vec<f64>,
    /// The surface balance, of the fewest basins first.
    pub balances: Vec<Flux>,
    /// The discharge, likewise.
    pub discharges: Vec<Flux>,
    /// Whether the surface balance is a climate's.
    pub is_of_climate: bool,
    /// The part of the errors' variance that lasts.
    pub lasting_part: f64,
}

/// The sum of those fluxes that make up a group, if any do.
fn of_group(fluxes: &[Flux], group: &Group) -> Option<Flux> {
    let mut sum: Option<Flux> = None;
    for flux in fluxes.iter().filter(|flux| flux.basins.iter().all(|basin| group.basins.contains(basin))) {
        match &mut sum {
            None => sum = Some(flux.clone()),
            Some(sum) if flux.basins.iter().all(|basin| !sum.basins.contains(basin)) => {
                sum.basins.extend(&flux.basins);
                sum.gt_per_yr += &flux.gt_per_yr;
                sum.errors_gt_per_yr += &flux.errors_gt_per_yr;
            }
            Some(_) => {}
        }
    }
    let is_all = |flux: &Flux| flux.basins.len() == group.basins.len();
    sum.filter(is_all).or_else(|| {
        fluxes
            .iter()
            .find(|flux| is_all(flux) && flux.basins.iter().all(|basin| group.basins.contains(basin)))
            .cloned()
    })
}

impl Fluxes {
    /// From the start of the first step to the end of the last.
    pub fn span_yr(&self) -> [f64; 2] {
        [self.times_yr[0], self.times_yr[self.times_yr.len() - 1]]
    }

    /// What a flux has carried since the start. One error is shared by all basins, as the sigmas of published totals show.
    fn summed(&self, flux: &Flux, [lasting, yearly]: [&'static str; 2]) -> (Array1<f64>, Budget) {
        let [start_yr, end_yr] = self.span_yr();
        let steps_yr: Array1<f64> = self.times_yr.windows(2).map(|step| step[1] - step[0]).collect();
        let mut carried_gt = Array1::from_iter(std::iter::once(0.0).chain(&flux.gt_per_yr * &steps_yr));
        carried_gt.accumulate_axis_inplace(Axis(0), |before, sum| *sum += before);
        let mean_errors = flux.errors_gt_per_yr.dot(&steps_yr) / (end_yr - start_yr);
        let in_year =
            |(time, year): (usize, usize)| (self.times_yr[time] - start_yr - year as f64).clamp(0.0, 1.0);
        let effects = Effects::new(Array2::from_shape_fn(
            (self.times_yr.len(), (end_yr - start_yr).ceil() as usize),
            in_year,
        ));
        let sources = vec![
            ErrorSource::steady(lasting, &mean_errors * self.lasting_part.sqrt()),
            ErrorSource::shocks_in_patterns(
                yearly,
                &mean_errors * (1.0 - self.lasting_part).sqrt(),
                &effects,
            ),
        ];
        (
            carried_gt,
            Budget::through_time(self.times_yr.iter().map(|time_yr| time_yr - start_yr).collect(), sources),
        )
    }

    /// The summed surface balance of a group, and its summed discharge, if both are known.
    pub fn parts(&self, group: &Group) -> Option<[MassSeries; 2]> {
        // Too much snow also puts too much air into a firn model, so both have one cause.
        let lasting = if self.is_of_climate { "firn/climate/lasting" } else { "flux/balance/lasting" };
        let sums = [
            self.summed(&of_group(&self.balances, group)?, [lasting, "flux/balance/yearly"]),
            self.summed(
                &of_group(&self.discharges, group)?,
                ["flux/discharge/lasting", "flux/discharge/yearly"],
            ),
        ];
        Some(
            sums.map(|(gt, errors_gt)| {
                MassSeries::of_masses(&self.times_yr, gt, errors_gt, Spacing::Regular)
            }),
        )
    }

    /// The mass of a group since the start.
    pub fn series(&self, group: &Group) -> Option<MassSeries> {
        let [balance, discharge] = self.parts(group)?;
        let mut errors_gt = balance.errors_gt.clone();
        errors_gt.add(&discharge.errors_gt, -1.0);
        Some(MassSeries::of_masses(
            &self.times_yr,
            balance.masses_gt() - discharge.masses_gt(),
            errors_gt,
            Spacing::Regular,
        ))
    }

    /// The discharge that the surface balance and a rate of mass from heights leave for a group, over a period.
    pub fn implied_discharge(
        &self,
        group: &Group,
        span_yr: [f64; 2],
        gt_per_yr: f64,
        errors: &Budget,
    ) -> Option<Estimate> {
        let [balance, _] = self.parts(group)?;
        let weights = balance.slope_weights(span_yr)?;
        let mut both = balance.errors_gt.of_sum(&weights);
        both.add(errors, -1.0);
        Some(Estimate::with_errors(Some(balance.weighted_gt(&weights).value? - gt_per_yr), &both))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Over four years a lasting error of 3 grows to 12, and four yearly ones of 4 to 8.
    #[test]
    fn a_group_has_a_balance_only_where_both_tables_make_it_up() {
        let flux = |basins: &[usize], gt_per_yr: f64, sigma: f64| Flux {
            basins: basins.to_vec(),
            gt_per_yr: Array1::from_elem(4, gt_per_yr),
            errors_gt_per_yr: Array2::from_elem((1, 4), sigma),
        };
        let fluxes = Fluxes {
            times_yr: vec![2000.0, 2001.0, 2002.0, 2003.0, 2004.0],
            balances: vec![flux(&[0], 10.0, 2.0), flux(&[1], 20.0, 3.0)],
            discharges: vec![flux(&[0, 1], 45.0, 0.0)],
            is_of_climate: false,
            lasting_part: 0.36,
        };
        let group = |basins: &[usize]| Group { name: String::new(), basins: basins.to_vec() };
        assert!(fluxes.series(&group(&[0])).is_none());
        let last = fluxes.series(&group(&[0, 1])).unwrap().epochs[4].mass_gt;
        assert_eq!(last.value, Some(-60.0));
        assert!((last.sigma.unwrap() - 12.0_f64.hypot(8.0)).abs() < 1e-12);
    }
}
