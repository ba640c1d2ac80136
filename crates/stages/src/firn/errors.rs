//! How far the trend of the firn's air may be out.

use icemass_climate::Climate;
use icemass_core::statistics::{mean, variance};
use icemass_core::{Modes, Result};
use icemass_firn::{FirnSettings, Model, Modelled, Plan, Sampling};
use icemass_mass::FirnErrors;
use icemass_store::{Kept, Log, Step};
use rayon::prelude::*;
use serde::Serialize;

/// What a column's answer to another law depends on, each in standard deviations over the columns:
/// its warmth, its snowfall, its melt and its own trend.
fn traits(climate: &Climate, columns: &[Modelled]) -> Vec<[f64; 4]> {
    let of_column = |(column, found): (usize, &Modelled)| {
        let weather = climate.weather(column);
        let usual = |value: fn(&icemass_core::Weather) -> f64| mean(weather.iter().map(value));
        let snow = usual(|step| step.snowfall_kg_m2).max(1e-6);
        [
            usual(|step| step.temperature_k),
            snow.sqrt(),
            (usual(|step| step.melt_kg_m2) / snow).min(1.5),
            found.change.air_m_per_yr,
        ]
    };
    let all: Vec<[f64; 4]> = columns.par_iter().enumerate().map(of_column).collect();
    let sigmas: [f64; 4] =
        std::array::from_fn(|i| variance(all.iter().map(|traits| traits[i])).sqrt().max(1e-12));
    all.into_iter().map(|traits| std::array::from_fn(|i| traits[i] / sigmas[i])).collect()
}

/// The error of one year's surface balance in a column, in m of water, and the part of its departures that is in doubt.
fn balance_errors(climate: &Climate, column: usize, settings: &FirnSettings) -> [f64; 2] {
    let weather = climate.weather(column);
    let yearly_m = |amount: fn(&icemass_core::Weather) -> f64| {
        mean(weather.iter().map(amount)) / climate.timeline.step_yr / icemass_core::units::WATER_DENSITY_KG_M3
    };
    let snow_m = yearly_m(|step| step.snowfall_kg_m2);
    // Without a runoff of its own, a climate loses the melt that its snow cannot hold.
    let runoff_m = yearly_m(|step| step.runoff_kg_m2).max(yearly_m(|step| step.melt_kg_m2) - snow_m);
    let sigma_m = (settings.snowfall_error * snow_m).hypot(settings.melt_error * runoff_m);
    [sigma_m, sigma_m / snow_m.hypot(runoff_m).max(1e-9)]
}

/// Models the doubts in columns spread evenly through the climate's grid. The other columns take the most alike.
#[derive(Serialize)]
pub(crate) struct Spreading<'a> {
    pub(crate) settings: &'a FirnSettings,
    pub(crate) climate: &'a Kept<Climate>,
    pub(crate) sampling: &'a Kept<Sampling>,
    pub(crate) columns: &'a Kept<Vec<Modelled>>,
}

impl Step for Spreading<'_> {
    const NAME: &'static str = "firn";
    type Output = FirnErrors;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let &Self { settings, climate, sampling, columns } = self;
        let progress = log.progress;
        if settings.model != Model::Transient {
            return Ok(FirnErrors::default());
        }
        let plan = |settings| Plan::new(settings, climate.timeline, Sampling::clone(sampling));
        let main = plan(settings)?;
        let alternatives = main.alternatives();
        let others: Vec<(Plan<'_>, f64)> = alternatives
            .iter()
            .map(|(settings, weight)| Ok((plan(settings)?, *weight)))
            .collect::<Result<_>>()?;
        let count = settings.error_columns.min(columns.len());
        let chosen: Vec<usize> =
            (0..count).map(|turn| (2 * turn + 1) * columns.len() / (2 * count)).collect();
        progress.start("firn_spread", count);
        let doubts = |&column: &usize| {
            let weather = climate.weather(column);
            let own_m_per_yr = columns[column].change.air_m_per_yr;
            progress.advance(1);
            let departure = |(plan, weight): &(Plan<'_>, f64)| {
                plan.air_m_per_yr(&weather).map_or(0.0, |m_per_yr| weight * (m_per_yr - own_m_per_yr))
            };
            let doubt = main.climate_doubt(&weather).unwrap_or_default();
            [
                others.iter().map(departure).collect(),
                doubt.lasting_m_per_yr.to_vec(),
                doubt.yearly_m_per_yr.to_vec(),
            ]
        };
        let found: Vec<[Vec<f64>; 3]> = chosen.par_iter().with_max_len(1).map(doubts).collect();

        let traits = traits(climate, columns);
        let most_alike = |wanted: &[f64; 4]| {
            let unlikeness =
                |turn: &usize| (0..4).map(|i| (wanted[i] - traits[chosen[*turn]][i]).powi(2)).sum::<f64>();
            (0..count).min_by(|a, b| unlikeness(a).total_cmp(&unlikeness(b))).unwrap_or(0)
        };
        let of_columns: Vec<usize> = traits.par_iter().map(most_alike).collect();
        let [model, lasting, yearly] = [0, 1, 2].map(|kind| Modes {
            columns: found
                .iter()
                .map(|of_column| of_column[kind].iter().map(|&m_per_yr| m_per_yr as f32).collect())
                .collect(),
            of_cells: climate.coverage.of_cells.iter().map(|&column| of_columns[column]).collect(),
        });
        let of_balance: Vec<[f64; 2]> = (0..columns.len())
            .into_par_iter()
            .map(|column| balance_errors(climate, column, settings))
            .collect();
        let [balance_m, balance_part] = [0, 1].map(|kind| Modes {
            columns: of_balance.iter().map(|errors| vec![errors[kind] as f32]).collect(),
            of_cells: climate.coverage.of_cells.clone(),
        });
        Ok(FirnErrors {
            model,
            lasting,
            yearly,
            is_yearly_a_walk: true,
            balance_m,
            balance_part,
            correlation_km: settings.climate_correlation_km,
            ensemble: Modes::default(),
        })
    }
}
