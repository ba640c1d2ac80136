//! One period's rate from maps through time, such as ATL15's.

use super::quantity::Quantity;
use crate::cf::{Clock, Layout};
use icemass_core::statistics::mean;
use icemass_core::time::{Calendar, Period, format_day};
use icemass_core::units::{DAY_S, YEAR_S, length_in_m};
use icemass_core::{Error, Result};
use ndarray::Array2;

/// What each map counts for in the least-squares slope of the surface's history.
///
/// For heights that is `(t − t̄) / Σ (t − t̄)²`. For rates, integrating by parts gives `(t − start) (end − t)`, scaled to add up to 1.
fn weights(times_s: &[f64], period: Period, are_heights: bool) -> Vec<f64> {
    if are_heights {
        let middle_s = mean(times_s.iter().copied());
        let spread_s2: f64 = times_s.iter().map(|time_s| (time_s - middle_s).powi(2)).sum();
        return times_s.iter().map(|time_s| YEAR_S * (time_s - middle_s) / spread_s2).collect();
    }
    let arch = |time_s: &f64| ((time_s - period.start_s) * (period.end_s - time_s)).max(1.0);
    let sum: f64 = times_s.iter().map(arch).sum();
    times_s.iter().map(|time_s| arch(time_s) / sum).collect()
}

/// The rate as one row of values. If the maps are heights, `units` become those of their rate.
pub(super) fn rate(
    layout: &Layout<'_>,
    period: Period,
    units: &mut Option<String>,
    notes: &mut Vec<String>,
) -> Result<Array2<f64>> {
    let name = layout.field.name();
    let all_s: Vec<f64> = Clock::of(layout, None)?.months.into_iter().map(Calendar::instant_s).collect();
    let [first_s, last_s] = [f64::min, f64::max].map(|pick| all_s.iter().copied().fold(f64::NAN, pick));
    let has =
        format!("`{name}` has {} maps, from {} to {}", all_s.len(), format_day(first_s), format_day(last_s));
    if !(period.end_s - period.start_s).is_finite() {
        return Err(Error::input(
            format!("{has}, but a single map is needed"),
            "Give `period` a `start` and an `end`, and their rate over it is used",
        ));
    }
    let are_heights = units.as_deref().and_then(length_in_m).is_some();
    // ATL15's epochs are quarters of 365.25 days, and miss the calendar's by up to two.
    let is_inside =
        |map: &usize| (period.start_s - 2.0 * DAY_S..=period.end_s + 2.0 * DAY_S).contains(&all_s[*map]);
    let maps: Vec<usize> = (0..all_s.len()).filter(is_inside).collect();
    // A rate is stamped with the middle of its span, which is often a year.
    let step_s = (last_s - first_s) / (all_s.len() - 1) as f64;
    let reach_s = if are_heights { step_s } else { step_s.max(0.51 * YEAR_S) };
    if maps.len() <= usize::from(are_heights)
        || period.start_s < first_s - reach_s
        || last_s + reach_s < period.end_s
    {
        return Err(Error::input(format!("{has}, which do not cover the period"), "Change `period`"));
    }

    let times_s: Vec<f64> = maps.iter().map(|&map| all_s[map]).collect();
    let (mut rate, mut of_maps) = (Array2::zeros((1, layout.shape().iter().product())), Vec::new());
    for (&map, weight) in maps.iter().zip(weights(&times_s, period, are_heights)) {
        let mut values = layout.stored(map..map + 1)?;
        Quantity::HeightRate.decode(
            &layout.field.coding(),
            values.as_slice_mut().unwrap_or_default(),
            &mut of_maps,
        );
        rate.scaled_add(weight, &values);
    }
    notes.extend(
        of_maps.first().map(|note| format!("{note}, and likewise in {} more maps", of_maps.len() - 1)),
    );
    notes.push(format!(
        "{has}; the rate over the period is taken from {} of them, where all those have a value",
        maps.len()
    ));
    if are_heights {
        *units = units.take().map(|length| format!("{length}/yr"));
    }
    Ok(rate)
}
