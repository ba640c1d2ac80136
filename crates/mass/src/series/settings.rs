//! The settings of the `series` stage.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Follows each basin's height, volume and mass through time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct SeriesSettings {
    /// The length of an epoch, months. A record has its own.
    #[schemars(range(min = 1, max = 120))]
    pub step_months: u8,
    /// An epoch in which less than this part of a basin was measured is left out, unless it is a record's.
    #[schemars(range(min = 0, max = 1))]
    pub(crate) min_coverage: f64,
    /// The rates in IMBIE's format are fitted over this many months.
    #[schemars(range(min = 12, max = 600))]
    pub rate_window_months: u16,
    /// The surname in IMBIE's formats.
    pub imbie_surname: String,
    /// Compare the seasonal amplitude with that of a daily firn model in `inputs.climate`, as Li and Zwally (2003) do.
    pub amplitudes: bool,
}

impl Default for SeriesSettings {
    fn default() -> Self {
        Self {
            step_months: 1,
            min_coverage: 0.02,
            rate_window_months: 36,
            imbie_surname: "icemass".to_owned(),
            amplitudes: false,
        }
    }
}
