//! The settings of the `joint` stage.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Joins the mass from heights with that from gravity, and with any from input and output.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct JointSettings {
    /// The firn's errors and the fluxes' are known as a few patterns, which gravity would remove too well. So each gets a further error of this part of its size, which differs from place to place.
    #[schemars(range(min = 0, max = 10))]
    pub(crate) regional_part: f64,
    /// The distance at which the correlation of that error of the firn falls to 1/e, km.
    #[schemars(range(min = 10, max = 10_000))]
    pub(crate) regional_km: f64,
}

impl Default for JointSettings {
    fn default() -> Self {
        Self { regional_part: 0.6, regional_km: 300.0 }
    }
}
