//! The settings of the `gravity` stage.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Weighs the ice in each month of `inputs.gravity`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct GravitySettings {
    /// The highest harmonic degree that is used, if the fields have it.
    #[schemars(range(min = 40, max = 120))]
    pub max_degree: usize,
    /// Take out the sea's answer to the ice's change.
    pub sea_level: bool,
    /// The assumed error of the geocentre's drift along each axis, m/yr.
    #[schemars(range(min = 0, max = 0.01))]
    pub(crate) geocentre_m_per_yr: f64,
    /// The assumed error of the trends of C20 and C30, per year.
    #[schemars(range(min = 0, max = 1e-9))]
    pub(crate) low_degrees_per_yr: f64,
    /// The change of the glaciers around the ice sheet, Gt/yr. Gravity's totals hold it. It is taken out only where they are set beside another technique's.
    #[schemars(range(min = -1000, max = 1000))]
    pub(crate) around_gt_per_yr: f64,
    /// Its standard deviation, Gt/yr.
    #[schemars(range(min = 0, max = 1000))]
    pub(crate) around_sigma: f64,
}

impl Default for GravitySettings {
    fn default() -> Self {
        Self {
            max_degree: 96,
            sea_level: true,
            geocentre_m_per_yr: 1e-4,
            low_degrees_per_yr: 2e-12,
            around_gt_per_yr: -32.0,
            around_sigma: 5.0,
        }
    }
}
