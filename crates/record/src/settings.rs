//! When the record's epochs fall.

use crate::epochs::{Epochs, enclosing};
use icemass_core::time::{format_day, parse_date};
use icemass_core::{Auto, Error, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The first of January 2020, as in ATL15.
const USUAL_REFERENCE_S: f64 = 7305.0 * icemass_core::units::DAY_S;

/// Fits a grid of height change for each epoch to all the heights at once. The data set how smooth it is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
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

    /// Those for maps, which tell nothing beyond their span. An end of that which misses an epoch by over two days is an epoch itself.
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
