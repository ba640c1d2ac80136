//! What a climate consists of, and what the models call it.

use icemass_core::Weather;

/// One part of the weather at the surface.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Quantity {
    /// The temperature of the surface.
    Temperature,
    /// Snow.
    Snowfall,
    /// Rain.
    Rainfall,
    /// Melt at the surface.
    Melt,
    /// The climate model's own runoff.
    Runoff,
    /// Snow lost to the air.
    Sublimation,
}

/// MAR's downscaled files add this to the names of the fields that are corrected for height.
const DOWNSCALED: &str = "corr";

/// A variable's names in both editions, the better first: as the config gives it, or else downscaled.
pub(crate) fn editions(name: &str, is_given: bool) -> Vec<String> {
    let [downscaled, plain] = [format!("{name}{DOWNSCALED}"), name.to_owned()];
    if is_given { vec![plain, downscaled] } else { vec![downscaled, plain] }
}

impl Quantity {
    pub(crate) const ALL: [Self; 6] =
        [Self::Temperature, Self::Snowfall, Self::Rainfall, Self::Melt, Self::Runoff, Self::Sublimation];

    pub(crate) fn key(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub(crate) fn is_required(self) -> bool {
        matches!(self, Self::Temperature | Self::Snowfall)
    }

    /// Its names in RACMO, MAR, HIRHAM, CMIP, ERA5 and the Community Firn Model.
    pub(crate) fn usual_names(self) -> &'static [&'static str] {
        match self {
            Self::Temperature => &["tskin", "ST", "ts", "TSKIN", "t_skin", "temperature", "skt"],
            Self::Snowfall => &["snowfall", "SF", "sf", "prsn", "snfall", "BDOT", "snow"],
            Self::Rainfall => &["rainfall", "RF", "rf", "RAIN", "rain"],
            Self::Melt => &["melt", "ME", "snowmelt", "snmel", "SMELT"],
            Self::Runoff => &["runoff", "RU", "rogl"],
            Self::Sublimation => &[],
        }
    }

    pub(crate) fn set(self, weather: &mut Weather, value: f64) {
        *match self {
            Self::Temperature => &mut weather.temperature_k,
            Self::Snowfall => &mut weather.snowfall_kg_m2,
            Self::Rainfall => &mut weather.rainfall_kg_m2,
            Self::Melt => &mut weather.melt_kg_m2,
            Self::Runoff => &mut weather.runoff_kg_m2,
            Self::Sublimation => &mut weather.sublimation_kg_m2,
        } = value;
    }
}
