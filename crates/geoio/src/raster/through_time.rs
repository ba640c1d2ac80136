//! One period's rate from maps through time, such as ATL15's; or one of those maps.

use super::quantity::Quantity;
use crate::cf::{Clock, Layout};
use icemass_core::statistics::mean;
use icemass_core::time::{Calendar, Period, format_day};
use icemass_core::units::{DAY_S, YEAR_S, length_in_m};
use icemass_core::{Error, Result};
use ndarray::Array2;

/// What is wanted of maps through time.
#[derive(Clone, Copy)]
pub(super) enum Pick {
    Rate(Period),
    /// Heights go as rates, so that both are converted alike.
    Map(usize),
}

/// The maps through time that one variable has.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Stack {
    /// The time of each, in the file's order.
    pub times_s: Vec<f64>,
    /// If not, they are rates.
    pub are_heights: bool,
}

impl Stack {
    pub(super) fn of(layout: &Layout<'_>, units: Option<&str>) -> Result<Self> {
        let times_s = Clock::of(layout, None)?.months.into_iter().map(Calendar::instant_s).collect();
        Ok(Self { times_s, are_heights: units.and_then(length_in_m).is_some() })
    }

    /// The numbers of the maps within a period, earliest first.
    pub fn within(&self, period: Period) -> Vec<usize> {
        let times_s = period.start_s - Self::SLACK_S..=period.end_s + Self::SLACK_S;
        let mut maps: Vec<usize> =
            (0..self.times_s.len()).filter(|&map| times_s.contains(&self.times_s[map])).collect();
        maps.sort_by(|&a, &b| self.times_s[a].total_cmp(&self.times_s[b]));
        maps
    }

    /// ATL15's epochs are quarters of 365.25 days, and miss the calendar's by up to two.
    pub const SLACK_S: f64 = 2.0 * DAY_S;
}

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

/// The values as one row. If the maps are heights, `units` become those of their rate.
pub(super) fn read(
    layout: &Layout<'_>,
    pick: Pick,
    units: &mut Option<String>,
    notes: &mut Vec<String>,
) -> Result<Array2<f64>> {
    let stack = Stack::of(layout, units.as_deref())?;
    if stack.are_heights {
        *units = units.take().map(|length| format!("{length}/yr"));
    }
    match pick {
        Pick::Rate(period) => rate(layout, &stack, period, notes),
        Pick::Map(map) if map < layout.maps() => decoded(layout, map, notes),
        Pick::Map(_) => {
            Err(Error::input("has fewer maps than the other tiles", "Give tiles that have the same times"))
        }
    }
}

fn decoded(layout: &Layout<'_>, map: usize, notes: &mut Vec<String>) -> Result<Array2<f64>> {
    let mut values = layout.stored(map..map + 1)?;
    Quantity::HeightRate.decode(&layout.field.coding(), values.as_slice_mut().unwrap_or_default(), notes);
    Ok(values)
}

fn rate(layout: &Layout<'_>, stack: &Stack, period: Period, notes: &mut Vec<String>) -> Result<Array2<f64>> {
    let (name, all_s, are_heights) = (layout.field.name(), &stack.times_s, stack.are_heights);
    let [first_s, last_s] = [f64::min, f64::max].map(|pick| all_s.iter().copied().fold(f64::NAN, pick));
    let has =
        format!("`{name}` has {} maps, from {} to {}", all_s.len(), format_day(first_s), format_day(last_s));
    if !(period.end_s - period.start_s).is_finite() {
        return Err(Error::input(
            format!("{has}, but a single map is needed"),
            "Give `period` a `start` and an `end`, and their rate over it is used",
        ));
    }
    let maps = stack.within(period);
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
        rate.scaled_add(weight, &decoded(layout, map, &mut of_maps)?);
    }
    notes.extend(
        of_maps.first().map(|note| format!("{note}, and likewise in {} more maps", of_maps.len() - 1)),
    );
    notes.push(format!(
        "{has}; the rate over the period is taken from {} of them, where all those have a value",
        maps.len()
    ));
    Ok(rate)
}
