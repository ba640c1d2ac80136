//! What the `firn` stage finds beside its correction: how far it may be out, and what the weather alone could do.

use icemass_climate::Climate;
use icemass_core::statistics::{mean, variance};
use icemass_core::{Modes, Progress, Result};
use icemass_firn::variability::Variability;
use icemass_firn::{Epochs, FirnSettings, Modelled, Plan};
use icemass_mass::Weather;
use rayon::prelude::*;

/// What a column's answer to another law depends on, each in standard deviations over the columns:
/// its warmth, its snowfall, its melt and its own trend.
fn traits(climate: &Climate, columns: &[Modelled]) -> Vec<[f64; 4]> {
    let of_column = |(column, found): (usize, &Modelled)| {
        let weather = climate.weather(column);
        let usual = |value: fn(&icemass_firn::Weather) -> f64| mean(weather.iter().map(value));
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

/// Each alternative's departure from the air's trend, modelled in columns spread evenly through the climate's grid.
pub(crate) fn spread(
    climate: &Climate,
    columns: &[Modelled],
    plan: &Plan<'_>,
    settings: &FirnSettings,
    epochs: &Epochs,
    progress: &dyn Progress,
) -> Result<Modes> {
    let alternatives = plan.alternatives();
    let plans: Vec<Plan<'_>> = alternatives
        .iter()
        .map(|(settings, _)| Plan::new(settings, climate.timeline, epochs.clone()))
        .collect::<Result<_>>()?;
    if plans.is_empty() {
        return Ok(Modes::default());
    }
    let count = settings.error_columns.min(columns.len());
    let chosen: Vec<usize> = (0..count).map(|turn| (2 * turn + 1) * columns.len() / (2 * count)).collect();
    progress.start("firn_spread", count);
    let departures = |&column: &usize| {
        let (weather, own) = (climate.weather(column), columns[column].change.air_m_per_yr);
        progress.advance(1);
        plans
            .iter()
            .zip(&alternatives)
            .map(|(plan, (_, weight))| (weight * (plan.run(&weather).change.air_m_per_yr - own)) as f32)
            .collect()
    };
    let traits = traits(climate, columns);
    let most_alike = |own: &[f64; 4]| {
        let unlikeness =
            |turn: &usize| (0..4).map(|i| (own[i] - traits[chosen[*turn]][i]).powi(2)).sum::<f64>();
        (0..count).min_by(|a, b| unlikeness(a).total_cmp(&unlikeness(b))).unwrap_or(0)
    };
    let of_columns: Vec<usize> = traits.par_iter().map(most_alike).collect();
    Ok(Modes {
        columns: chosen.par_iter().with_max_len(1).map(departures).collect(),
        of_cells: climate.coverage.of_cells.iter().map(|&column| of_columns[column]).collect(),
    })
}

/// `None` for a climate too short to show its variability.
pub(crate) fn weather(
    climate: &Climate,
    columns: &[Modelled],
    settings: &FirnSettings,
    epochs: &Epochs,
) -> Option<Weather> {
    let years = ((epochs.span_yr[1] - epochs.span_yr[0]).round() as u32 + 1).max(2);
    let of_column =
        |column| Variability::of(&climate.weather(column), climate.timeline, settings.surface_density_kg_m3);
    let all: Vec<Variability> = (0..columns.len()).into_par_iter().map(of_column).collect::<Option<_>>()?;
    let modes = |factor: &(dyn Fn(&Variability) -> f64 + Sync)| {
        let scaled = |found: &Variability| {
            let factor = factor(found);
            found.departures_kg_m2.iter().map(|kg_m2| (kg_m2 * factor) as f32).collect()
        };
        Modes { columns: all.par_iter().map(scaled).collect(), of_cells: climate.coverage.of_cells.clone() }
    };
    let parts = |found: &Modelled| {
        found.error_per_yr.map_or([f32::NAN; 4], |error| error.parts_m().map(|m| m as f32))
    };
    Some(Weather {
        years,
        detect_m_per_yr: settings.detect_m_per_yr,
        snowfall_kg_m2: modes(&|_| 1.0),
        height_m_per_yr: modes(&|found| found.snow.false_height_trend(years)),
        cycles: all
            .iter()
            .map(|found| {
                <[f64; 2]>::from(found.snow.gain_and_phase(settings.cycle_yr)).map(|value| value as f32)
            })
            .collect(),
        height_errors_m_per_yr: columns.iter().map(parts).collect(),
    })
}
