//! How a config describes a climate, and a series of firn air.

use crate::quantity::Quantity;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// A text for each quantity of a climate.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ByQuantity {
    /// The temperature of the surface.
    #[serde(skip_serializing_if = "Option::is_none")]
    temperature: Option<String>,
    /// Snowfall, as water.
    #[serde(skip_serializing_if = "Option::is_none")]
    snowfall: Option<String>,
    /// Rain.
    #[serde(skip_serializing_if = "Option::is_none")]
    rainfall: Option<String>,
    /// Melt at the surface, for the transient model.
    #[serde(skip_serializing_if = "Option::is_none")]
    melt: Option<String>,
    /// Runoff, for the annual model and the equilibrium line.
    #[serde(skip_serializing_if = "Option::is_none")]
    runoff: Option<String>,
    /// Sublimation. It is read only if named.
    #[serde(skip_serializing_if = "Option::is_none")]
    sublimation: Option<String>,
    /// Snow and rain together, which gives whichever of them is missing.
    #[serde(skip_serializing_if = "Option::is_none")]
    precipitation: Option<String>,
}

/// What a positive flux is to the snow.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Sign {
    Loss,
    Gain,
}

/// The files are NetCDF grids through time, or a table for one site. A quantity's key names its variable or column,
/// where that is not a usual one.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ClimateSource {
    /// Files or globs. Years and variables may be spread over any number of files.
    pub path: Vec<PathBuf>,
    #[serde(flatten)]
    pub(crate) names: ByQuantity,
    /// Units such as `K`, `degC`, `kg m-2 s-1` or `mm w.e.`, which override the files' own.
    #[serde(default)]
    pub(crate) units: ByQuantity,
    /// What positive sublimation is: a `gain` under ERA5's and RACMO's names, and else a `loss`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) positive_sublimation: Option<Sign>,
    /// The CRS of the axes. It overrides the files' own, and their longitudes and latitudes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) crs: Option<String>,
    /// What the times count, such as `days since 1980-01-01`. It overrides the files' own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) time_units: Option<String>,
    /// Its weight relative to the others, in a list of several. Without any, all count equally.
    #[schemars(extend("exclusiveMinimum" = 0))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<f64>,
    /// The rest of the list that it is the first of.
    #[serde(skip)]
    pub others: Vec<Self>,
}

/// The files are NetCDF grids of firn air content through time, from a published firn model.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct AirSource {
    /// Files or globs.
    pub path: Vec<PathBuf>,
    /// The variable, if it is not `FAC`, `fac`, `FirnAir` or `firn_air`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) variable: Option<String>,
    /// The unit of length. It overrides the files' own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) units: Option<String>,
    /// The CRS of the axes. It overrides the files' own, and their longitudes and latitudes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) crs: Option<String>,
    /// What the times count, such as `decimal years`. It overrides the files' own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) time_units: Option<String>,
    /// Its weight relative to the others, in a list of several. Without any, all count equally.
    #[schemars(extend("exclusiveMinimum" = 0))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<f64>,
    /// The rest of the list that it is the first of.
    #[serde(skip)]
    pub others: Vec<Self>,
}

impl ByQuantity {
    pub(crate) fn of(&self, quantity: Quantity) -> Option<&str> {
        let Self { temperature, snowfall, rainfall, melt, runoff, sublimation, precipitation } = self;
        [temperature, snowfall, rainfall, melt, runoff, sublimation, precipitation][quantity as usize]
            .as_deref()
    }
}
