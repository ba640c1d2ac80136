//! The errors that the data cannot show.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// For `errors: budget`: the errors that the data cannot show, and that are therefore assumed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Assumed {
    /// The drift of the altimeter that is left after any `bias` stage, shared by all the ice, m/yr. Sørensen et al. (2011) give this for ICESat.
    #[schemars(range(min = 0, max = 1))]
    pub(crate) bias_m_per_yr: f64,
    /// The part of the firn's correction that is in doubt, where it does not come from the transient model.
    #[schemars(range(min = 0, max = 10))]
    pub(crate) firn_part: f64,
    /// In a record, the part of the firn's departures from its trend that is in doubt.
    #[schemars(range(min = 0, max = 10))]
    pub(crate) firn_swing_part: f64,
    /// The error of the density, shared by all the ice, kg/m³. Glacier ice has from 900 to 917.
    #[schemars(range(min = 0, max = 500))]
    pub(crate) density_kg_m3: f64,
    /// The error of the glacial isostatic adjustment, where half the range of its models is less, m/yr. Greenland's GNSS stations differ from ICE-5G by this much. `inputs.gnss` replaces it.
    #[schemars(range(min = 0, max = 1))]
    pub(crate) gia_m_per_yr: f64,
    /// The distance at which the correlation of that error falls to 1/e, km. `inputs.gnss` replaces it too.
    #[schemars(range(min = 100, max = 100_000))]
    pub(crate) gia_correlation_km: f64,
    /// The part of the elastic uplift that is in doubt, since the crust is not the mean Earth's.
    #[schemars(range(min = 0, max = 10))]
    pub(crate) elastic_part: f64,
    /// The error of `sea_rise_m_per_yr`, since the sea under floating ice need not rise as the globe's does, m/yr. It counts with the altimeter's drift.
    #[schemars(range(min = 0, max = 1))]
    pub(crate) sea_level_m_per_yr: f64,
}

impl Default for Assumed {
    fn default() -> Self {
        Self {
            bias_m_per_yr: 0.004,
            firn_part: 0.5,
            firn_swing_part: 0.25,
            density_kg_m3: 8.0,
            gia_m_per_yr: 0.0037,
            gia_correlation_km: 1000.0,
            elastic_part: 0.1,
            sea_level_m_per_yr: 0.003,
        }
    }
}
