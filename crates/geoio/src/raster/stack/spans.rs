//! The time that each map of a stack stands for.

use icemass_core::statistics::median;
use icemass_core::{Error, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::cf::{Clock, Layout};

/// Dates that are this close are one.
pub(super) const SLACK_YR: f64 = 2.0 / 365.25;

/// Where in its span a map of rates is dated.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Stamps {
    /// At its start, as xarray dates a year's mean.
    Start,
    /// In its middle.
    Middle,
    /// At its end.
    End,
}

/// What a file says of one map's time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Date {
    pub(super) time_yr: f64,
    pub(super) stated_yr: Option<[f64; 2]>,
    /// Whether it is just the number of a year.
    is_year: bool,
}

/// The dates of a variable's maps, in the file's order.
pub(super) fn dates(layout: &Layout<'_>) -> Result<Vec<Date>> {
    let clock = Clock::of(layout, None)?;
    // ATL15's `dhdt_lag4` is the change over four quarters.
    let lag = layout.field.full_name.split_once("dhdt_lag").map(|(_, rest)| rest.split('/').next());
    let quarters = lag.flatten().and_then(|number| number.parse::<f64>().ok());
    let date = |(map, month): (usize, &f64)| {
        let time_yr = month / 12.0;
        let of_lag = quarters.map(|quarters| [time_yr - quarters / 8.0, time_yr + quarters / 8.0]);
        let stated_yr = clock.bounds.get(map).map(|ends| ends.map(|month| month / 12.0)).or(of_lag);
        Date { time_yr, stated_yr: stated_yr.filter(|[start, end]| start < end), is_year: clock.are_years }
    };
    Ok(clock.months.iter().enumerate().map(date).collect())
}

/// Where maps without bounds are dated, as far as their dates leave no doubt.
fn evident_stamps(dates: &[Date], step_yr: f64) -> Result<Stamps> {
    let all_at = |per_yr: f64, days_before: f64| {
        let is_at = |date: &Date| {
            let steps = date.time_yr * per_yr;
            ((steps.round() - steps) / per_yr * 365.25 - days_before).abs() < 0.6
        };
        (step_yr * per_yr - 1.0).abs() < 0.1 && dates.iter().all(is_at)
    };
    if (all_at(1.0, 0.0) && dates.iter().all(|date| date.is_year)) || all_at(12.0, 0.0) {
        return Ok(Stamps::Start);
    }
    if all_at(1.0, 0.0) {
        return Err(Error::input(
            "has yearly rates that are dated 1 January, which may be the start, the middle or the end of each one's year",
            "Say which beside its path in the config, as in `stamps: start`; or give its times bounds",
        ));
    }
    Ok(if [1.0, 4.0, 12.0].iter().any(|&per_yr| all_at(per_yr, 1.0)) { Stamps::End } else { Stamps::Middle })
}

/// The span of each of two or more maps of rates, in order. One that states none is as long as the step to its nearer neighbour.
pub(super) fn of_rates(dates: &[Date], stamps: Option<Stamps>) -> Result<Vec<[f64; 2]>> {
    if let Some(stated_yr) = dates.iter().map(|date| date.stated_yr).collect() {
        return Ok(stated_yr);
    }
    let steps_yr: Vec<f64> = dates.windows(2).map(|pair| pair[1].time_yr - pair[0].time_yr).collect();
    let stamps = stamps.map_or_else(|| evident_stamps(dates, median(&mut steps_yr.clone())), Ok)?;
    let span_yr = |(map, date): (usize, &Date)| {
        let length_yr = steps_yr[map.saturating_sub(1)].min(steps_yr[map.min(steps_yr.len() - 1)]);
        let start_yr = date.time_yr - length_yr * f64::from(stamps as u8) / 2.0;
        date.stated_yr.unwrap_or([start_yr, start_yr + length_yr])
    };
    Ok(dates.iter().enumerate().map(span_yr).collect())
}

/// The times at which each of some spans takes over from the last, and the end. Where they overlap, the one whose
/// middle is nearest holds. Fails with the first time that none covers.
pub(super) fn edges_yr(spans_yr: &[[f64; 2]]) -> std::result::Result<Vec<f64>, [f64; 2]> {
    let mut edges_yr = vec![spans_yr[0][0]];
    for pair in spans_yr.windows(2) {
        let [[start_yr, end_yr], [next_start_yr, next_end_yr]] = [pair[0], pair[1]];
        if next_start_yr - end_yr > (0.25 * (end_yr - start_yr).min(next_end_yr - next_start_yr)).min(0.1) {
            return Err([end_yr, next_start_yr]);
        }
        let halfway_yr = (start_yr + end_yr + next_start_yr + next_end_yr) / 4.0;
        let edge_yr = halfway_yr.clamp(end_yr.min(next_start_yr), end_yr.max(next_start_yr));
        edges_yr.push(edge_yr.max(edges_yr[edges_yr.len() - 1] + 1e-9));
    }
    edges_yr.push(spans_yr[spans_yr.len() - 1][1].max(edges_yr[edges_yr.len() - 1] + 1e-9));
    Ok(edges_yr)
}
