//! The density at which a change of height is a change of mass.

use icemass_core::units::ICE_DENSITY_KG_M3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Turns the corrected rates into mass.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct MassSettings {
    /// The density of the ice gained or lost, kg/m³.
    #[schemars(range(min = 100, max = 1000))]
    pub density_kg_m3: f64,
}

impl Default for MassSettings {
    fn default() -> Self {
        Self { density_kg_m3: ICE_DENSITY_KG_M3 }
    }
}

impl MassSettings {
    /// `dm/dt = (dH/dt − w_bedrock) ρ`: Sørensen et al. (2011), eq. 10, without firn.
    pub fn mass_rate_kg_m2_per_yr(&self, dhdt_m_per_yr: f64, uplift_m_per_yr: f64) -> f64 {
        (dhdt_m_per_yr - uplift_m_per_yr) * self.density_kg_m3
    }
}
