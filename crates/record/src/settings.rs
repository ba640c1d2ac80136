//! When the record's epochs fall.

use icemass_core::time::{Calendar, format_day, parse_date};
use icemass_core::units::DAY_S;
use icemass_core::{Auto, Epochs, Error, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The first of January 2020, as in ATL15.
const USUAL_REFERENCE_S: f64 = 7305.0 * DAY_S;

/// Fits a grid of height change for each epoch to all the heights at once. The data set how smooth it is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct RecordSettings {
    /// The time between epochs, months.
    #[schemars(range(min = 1, max = 120))]
    pub(crate) step_months: u32,
    /// The day from which change is counted. `auto` is 2020-01-01, or the first epoch within the data if they do not reach that day.
    pub(crate) reference: Auto<String>,
}

impl Default for RecordSettings {
    fn default() -> Self {
        Self { step_months: 3, reference: Auto::Auto }
    }
}

impl RecordSettings {
    /// With so many months between epochs.
    pub fn with_step(step_months: u32) -> Self {
        Self { step_months, ..Self::default() }
    }

    /// How many epochs enclose a year.
    pub fn epochs_in_a_year(&self) -> usize {
        1 + 12_u32.div_ceil(self.step_months.max(1)) as usize
    }

    /// The reference's instant, unless it is `auto`.
    pub fn reference_s(&self) -> Result<Option<f64>> {
        let Auto::Fixed(text) = &self.reference else { return Ok(None) };
        let not_a_day = || {
            Error::input(
                format!("`stages.record.reference` is `{text}`, which is not a date"),
                "Write it like 2020-01-01",
            )
        };
        parse_date(text, None).map(Some).ok_or_else(not_a_day)
    }

    /// The epochs for maps, which tell nothing beyond their span. An end of that which misses an epoch by over two days is an epoch itself.
    pub fn epochs_within(&self, [start_s, end_s]: [f64; 2]) -> Result<Epochs> {
        let slack_s = 2.0 * icemass_core::units::DAY_S;
        let mut epochs = self.epochs([start_s + slack_s, end_s - slack_s])?;
        if epochs.times_s[0] >= start_s - slack_s
            && self.reference_s()?.is_none()
            && epochs.times_s[epochs.reference] != USUAL_REFERENCE_S
        {
            epochs.reference = 0;
        }
        let reference_s = epochs.times_s[epochs.reference];
        if !(start_s - slack_s..=end_s + slack_s).contains(&reference_s) && self.reference_s()?.is_some() {
            return Err(beyond_data(reference_s, [start_s, end_s]));
        }
        for time_s in &mut epochs.times_s {
            if !(start_s - slack_s..=end_s + slack_s).contains(time_s) {
                *time_s = time_s.clamp(start_s, end_s);
            }
        }
        Ok(epochs)
    }

    /// The epochs that enclose the data.
    pub fn epochs(&self, span_s: [f64; 2]) -> Result<Epochs> {
        let given_s = self.reference_s()?;
        let (times_s, reference) = enclosing(span_s, given_s.unwrap_or(USUAL_REFERENCE_S), self.step_months);
        if let (Some(given_s), None) = (given_s, reference) {
            return Err(beyond_data(given_s, span_s));
        }
        // The first and last epochs lie outside the data, where the surface is known least.
        let first_inside = usize::from(times_s[0] < span_s[0]);
        Ok(Epochs { reference: reference.unwrap_or(first_inside), times_s })
    }
}

fn beyond_data(reference_s: f64, span_s: [f64; 2]) -> Error {
    let [given, first, last] = [reference_s, span_s[0], span_s[1]].map(format_day);
    Error::input(
        format!("`stages.record.reference` is {given}, but the data run from {first} to {last}"),
        "Choose a day within the data, or write `auto`",
    )
}

/// Whole steps from an instant, as few as enclose a span, and which of them is that instant.
fn enclosing([first_s, last_s]: [f64; 2], origin_s: f64, step_months: u32) -> (Vec<f64>, Option<usize>) {
    let month = Calendar::month_at(origin_s).floor();
    let step_months = f64::from(step_months.max(1));
    let into_month_s = origin_s - Calendar::instant_s(month);
    let at = |step: i64| {
        let step_month = month + step as f64 * step_months;
        // A short month ends before the origin's day.
        (Calendar::instant_s(step_month) + into_month_s)
            .min(Calendar::instant_s(step_month + 1.0) - DAY_S + into_month_s % DAY_S)
    };
    let near = |time_s: f64| ((Calendar::month_at(time_s) - month) / step_months) as i64;
    let (mut first, mut last) = (near(first_s) + 1, near(last_s) - 2);
    while at(first) > first_s {
        first -= 1;
    }
    while at(last) < last_s || last <= first {
        last += 1;
    }
    ((first..=last).map(at).collect(), (first..=last).position(|step| step == 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn epochs(span: [&str; 2], origin: &str, step_months: u32) -> (Epochs, Option<usize>) {
        let time_s = |day: &str| parse_date(day, None).unwrap();
        let (times_s, reference) = enclosing(span.map(time_s), time_s(origin), step_months);
        (Epochs { times_s, reference: 0 }, reference)
    }

    #[test]
    fn epochs_are_whole_steps_from_the_reference_and_just_enclose_the_data() {
        for (span, origin, step, days, reference) in [
            (["2019-11-05", "2020-04-01"], "2020-01-01", 3, "2019-10-01 2020-01-01 2020-04-01", Some(1)),
            (["2003-10-01", "2003-10-01"], "2020-01-01", 3, "2003-10-01 2004-01-01", None),
            (["2021-02-01", "2021-03-15"], "2021-01-31", 1, "2021-01-31 2021-02-28 2021-03-31", Some(0)),
            (["1992-04-14", "2001-01-02"], "2020-01-01", 120, "1990-01-01 2000-01-01 2010-01-01", None),
        ] {
            let (found, found_reference) = epochs(span, origin, step);
            assert_eq!(
                (found.times_s.into_iter().map(format_day).collect::<Vec<_>>().join(" "), found_reference),
                (days.into(), reference)
            );
        }
    }

    #[test]
    fn a_step_has_half_as_much_slope_again_as_a_line_and_seasons_have_no_yearly_rate() {
        let (epochs, _) = epochs(["2010-01-01", "2020-01-01"], "2020-01-01", 1);
        let times_yr = epochs.times_yr();
        let instant_s = |year: f64| Calendar::instant_s(12.0 * year);
        let sum = |weights: Vec<(usize, f64)>, history: fn(f64) -> f64| {
            weights.iter().map(|&(epoch, weight)| weight * history(times_yr[epoch] - 2015.0)).sum::<f64>()
        };
        assert!(
            (sum(epochs.slope_weights([2011.37, 2012.91].map(instant_s)).unwrap(), |years| 7.0
                - 2.0 * years)
                + 2.0)
                .abs()
                < 1e-6
        );
        let step = |years: f64| (1e3 * years).clamp(-4.0, 4.0);
        assert!(
            (sum(epochs.slope_weights([2011.0, 2019.0].map(instant_s)).unwrap(), step) - 1.5).abs() < 0.02
        );
        let seasons = |years: f64| 0.3 * years + (std::f64::consts::TAU * years).sin();
        assert!((sum(epochs.yearly_weights(6).unwrap(), seasons) - 0.3).abs() < 1e-9);
        assert!(epochs.yearly_weights(5).is_none() && epochs.yearly_weights(115).is_none());
    }
}
