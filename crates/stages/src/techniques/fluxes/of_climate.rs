//! The surface balance of each basin in a climate: snowfall and rain, less runoff and sublimation.

use super::of_table::Given;
use crate::region::Region;
use icemass_climate::Climate;
use icemass_core::units::{KG_PER_GT, MELTING_K};
use icemass_core::{Error, Result, Weather};
use icemass_mass::InputOutputSettings;
use ndarray::{Array2, Array3, s};

/// Ice whose warmest step comes this near to melting has runoff.
const NEAR_MELTING_K: f64 = 2.0;
/// A climate without runoff may have this part of such ice.
const MOST_WARM: f64 = 0.05;

/// With `weight` times each basin's flux.
pub(super) fn balances(
    climate: &Climate,
    weight: f64,
    region: &Region,
    settings: &InputOutputSettings,
) -> Result<Vec<Given>> {
    let names = &region.basins.names;
    let mut areas_m2: Array2<f64> = Array2::zeros((climate.columns().len(), names.len()));
    for share in &region.basins.shares {
        if let Ok(position) = region.cells.binary_search(&share.cell) {
            areas_m2[(climate.coverage.of_cells[position], share.basin)] += share.area_m2;
        }
    }
    let timeline = climate.timeline;
    // By basin, step, and: the balance, the snowfall, the runoff.
    let mut sums_kg: Array3<f64> = Array3::zeros((names.len(), timeline.steps, 3));
    let mut warm_m2 = 0.0;
    for (column, areas_m2) in areas_m2.rows().into_iter().enumerate() {
        let weather = climate.weather(column);
        let amounts = |step: &Weather| {
            [
                step.net_snow_kg_m2() + step.rainfall_kg_m2 - step.runoff_kg_m2,
                step.snowfall_kg_m2,
                step.runoff_kg_m2,
            ]
        };
        let amounts_kg_m2 = Array2::from(weather.iter().map(amounts).collect::<Vec<_>>());
        for (basin, &area_m2) in areas_m2.indexed_iter().filter(|(_, area_m2)| **area_m2 > 0.0) {
            sums_kg.slice_mut(s![basin, .., ..]).scaled_add(area_m2, &amounts_kg_m2);
        }
        warm_m2 += f64::from(weather.iter().any(|step| step.temperature_k > MELTING_K - NEAR_MELTING_K))
            * areas_m2.sum();
    }
    if sums_kg.slice(s![.., .., 2]).sum() == 0.0 && warm_m2 > MOST_WARM * areas_m2.sum() {
        return Err(Error::input(
            "has no runoff, though much of the ice melts, so its surface balance is not known",
            "Name its `runoff` beside its path, or give `inputs.surface_balance`",
        ));
    }
    let rates = sums_kg * (weight / KG_PER_GT / timeline.step_yr);
    let of_basin = |(basin, name): (usize, &String)| {
        let times = |part: usize, factor: f64| (&rates.slice(s![basin, .., part]) * factor).to_vec();
        Given {
            name: name.clone(),
            basins: vec![basin],
            spans_yr: (0..timeline.steps)
                .map(|step| [step, step + 1].map(|step| timeline.time_yr(step)))
                .collect(),
            gt_per_yr: times(0, 1.0),
            // What the truth has more, if the climate has too much snow, too much melt, or too much warmth.
            errors_gt_per_yr: vec![
                times(1, -settings.snowfall_error),
                times(2, settings.runoff_error),
                times(0, 0.0),
            ],
        }
    };
    Ok(names.iter().enumerate().map(of_basin).collect())
}
