//! How a config describes a climate, and a series of firn air.

use icemass_firn::Weather;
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
    /// Sublimation, positive for a loss. Models differ in its sign, so it is read only if named.
    #[serde(skip_serializing_if = "Option::is_none")]
    sublimation: Option<String>,
}

/// NetCDF grids through time, or a table for one site. A quantity's key names its variable or column,
/// where that is not a usual one.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ClimateSource {
    /// Files or globs. Years and variables may be spread over any number of files.
    pub(crate) path: Vec<PathBuf>,
    #[serde(flatten)]
    pub(super) names: ByQuantity,
    /// Units such as `K`, `degC`, `kg m-2 s-1` or `mm w.e.`, which override the files' own.
    #[serde(default)]
    pub(super) units: ByQuantity,
    /// The CRS of the axes. It overrides the files' own, and their longitudes and latitudes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) crs: Option<String>,
    /// What the times count, such as `days since 1980-01-01`. It overrides the files' own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) time_units: Option<String>,
}

/// NetCDF grids of firn air content through time, from a published firn model.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct AirSource {
    /// Files or globs.
    pub(crate) path: Vec<PathBuf>,
    /// The variable, if it is not `FAC`, `fac`, `FirnAir` or `firn_air`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) variable: Option<String>,
    /// The unit of length. It overrides the files' own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) units: Option<String>,
    /// The CRS of the axes. It overrides the files' own, and their longitudes and latitudes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) crs: Option<String>,
    /// What the times count, such as `decimal years`. It overrides the files' own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) time_units: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Temperature,
    Snowfall,
    Rainfall,
    Melt,
    Runoff,
    Sublimation,
}

impl Quantity {
    pub(super) const ALL: [Self; 6] =
        [Self::Temperature, Self::Snowfall, Self::Rainfall, Self::Melt, Self::Runoff, Self::Sublimation];

    pub(crate) fn key(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub(super) fn is_required(self) -> bool {
        matches!(self, Self::Temperature | Self::Snowfall)
    }

    /// Its names in RACMO, MAR, HIRHAM, CMIP and the Community Firn Model.
    pub(super) fn usual_names(self) -> &'static [&'static str] {
        match self {
            Self::Temperature => &["tskin", "ST", "ts", "TSKIN", "t_skin", "temperature"],
            Self::Snowfall => &["snowfall", "SF", "sf", "prsn", "snfall", "BDOT", "snow"],
            Self::Rainfall => &["rainfall", "RF", "rf", "RAIN", "rain"],
            Self::Melt => &["melt", "ME", "snowmelt", "snmel", "SMELT"],
            Self::Runoff => &["runoff", "RU", "rogl"],
            Self::Sublimation => &[],
        }
    }

    pub(super) fn of(self, texts: &ByQuantity) -> Option<&str> {
        let ByQuantity { temperature, snowfall, rainfall, melt, runoff, sublimation } = texts;
        [temperature, snowfall, rainfall, melt, runoff, sublimation][self as usize].as_deref()
    }

    pub(super) fn set(self, weather: &mut Weather, value: f64) {
        let Weather {
            temperature_k,
            snowfall_kg_m2,
            rainfall_kg_m2,
            melt_kg_m2,
            runoff_kg_m2,
            sublimation_kg_m2,
        } = weather;
        *[temperature_k, snowfall_kg_m2, rainfall_kg_m2, melt_kg_m2, runoff_kg_m2, sublimation_kg_m2]
            [self as usize] = value;
    }
}
