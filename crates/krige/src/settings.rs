//! How rates are brought to the grid.

use crate::{Datum, Model, Variogram};
use icemass_core::statistics::variance;
use icemass_core::units::M_PER_KM;
use icemass_core::{Auto, Switch};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The sill of rates that do not vary at all, (m/yr)².
const MIN_SILL: f64 = 1e-8;

/// Brings the rates to the grid.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct GridSettings {
    /// The shape of the variogram.
    pub model: Model,
    /// The variance of the spatially correlated part of the rates, (m/yr)².
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub sill: Auto<f64>,
    /// The practical range of the variogram, km.
    #[schemars(extend("exclusiveMinimum" = 0, "maximum" = 10_000))]
    pub range_km: f64,
    /// The variance of the uncorrelated part, beyond each rate's own, (m/yr)².
    #[schemars(extend("minimum" = 0))]
    pub nugget: f64,
    /// How many of the nearest rates a cell is kriged from.
    #[schemars(extend("minimum" = 1, "maximum" = crate::MAX_NEIGHBOURS))]
    pub neighbours: usize,
    /// Cells further than this from every rate stay empty, km.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub max_distance_km: Switch<f64>,
}

impl Default for GridSettings {
    fn default() -> Self {
        Self {
            model: Model::Exponential,
            sill: Auto::Auto,
            range_km: 150.0,
            nugget: 0.0,
            neighbours: 64,
            max_distance_km: Switch::On(150.0),
        }
    }
}

impl GridSettings {
    /// The variogram that these settings give for some data.
    pub fn variogram(&self, data: &[Datum]) -> Variogram {
        let sill =
            self.sill.fixed().unwrap_or_else(|| variance(data.iter().map(|datum| datum.value)).max(MIN_SILL));
        Variogram { model: self.model, sill, range_m: self.range_km * M_PER_KM, nugget: self.nugget }
    }
}
