//! What the weather alone could do to each column.

use icemass_climate::Climate;
use icemass_core::Modes;
use icemass_firn::variability::Variability;
use icemass_firn::{FirnSettings, Modelled, Sampling};
use icemass_mass::Weather;
use rayon::prelude::*;

/// `None` for a climate too short to show its variability.
pub(super) fn weather(
    climate: &Climate,
    columns: &[Modelled],
    settings: &FirnSettings,
    sampling: &Sampling,
) -> Option<Weather> {
    let years = ((sampling.span_yr[1] - sampling.span_yr[0]).round() as u32 + 1).max(2);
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
