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

    /// The epochs that enclose the data.
    pub fn epochs(&self, span_s: [f64; 2]) -> Result<Epochs> {
        let given_s = self.reference_s()?;
        let (times_s, reference) = enclosing(span_s, given_s.unwrap_or(USUAL_REFERENCE_S), self.step_months);
        if let (Some(given_s), None) = (given_s, reference) {
            let [given, first, last] = [given_s, span_s[0], span_s[1]].map(format_day);
            return Err(Error::input(
                format!("`stages.record.reference` is {given}, but the data run from {first} to {last}"),
                "Choose a day within the data, or write `auto`",
            ));
        }
        // The first and last epochs lie outside the data, where the surface is known least.
        let first_inside = usize::from(times_s[0] < span_s[0]);
        Ok(Epochs { reference: reference.unwrap_or(first_inside), times_s })
    }
}
