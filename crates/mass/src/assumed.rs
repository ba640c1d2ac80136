//! The errors that the data cannot show.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The errors that the data cannot show, and that are therefore assumed.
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
    /// The usual trend of the firn's air, shared by all the ice, m/yr. It is an error where the `firn` stage is off.
    #[schemars(range(min = 0, max = 10))]
    pub(crate) usual_firn_m_per_yr: f64,
    /// How far the weather usually moves the firn's air in a year, as a random walk, m. It is an error there too.
    /// Where the region's file gives more, that counts.
    #[schemars(range(min = 0, max = 10))]
    pub(crate) usual_firn_weather_m: f64,
    /// The part of those two that the annual and the split firn model miss.
    #[schemars(range(min = 0, max = 10))]
    pub(crate) missed_firn_part: f64,
    /// The usual size of the sine and of the cosine in the surface's annual cycle, m. It is an error where a fit leaves it in.
    #[schemars(range(min = 0, max = 10))]
    pub(crate) usual_season_m: f64,
    /// The usual uplift from glacial isostatic adjustment, m/yr. It is an error where the `gia` stage is off.
    #[schemars(range(min = 0, max = 1))]
    pub(crate) usual_gia_m_per_yr: f64,
    /// The usual elastic uplift, as a part of the ice's thinning. It is an error where the `elastic` stage is off.
    #[schemars(range(min = 0, max = 1))]
    pub(crate) usual_elastic_part: f64,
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
            usual_firn_m_per_yr: 0.03,
            usual_firn_weather_m: 0.07,
            missed_firn_part: 0.6,
            usual_season_m: 0.1,
            usual_gia_m_per_yr: 0.0045,
            usual_elastic_part: 0.02,
            density_kg_m3: 8.0,
            gia_m_per_yr: 0.0037,
            gia_correlation_km: 1000.0,
            elastic_part: 0.1,
            sea_level_m_per_yr: 0.003,
        }
    }
}
