//! What a climate consists of, and what the models call it.

use icemass_core::Weather;

/// One part of the weather at the surface.
#[derive(Debug, Clone, Copy, PartialEq)]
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
    /// Snow and rain together, which gives whichever of them is missing.
    Precipitation,
}

/// MAR's downscaled files add this to the names of the fields that are corrected for height.
const DOWNSCALED: &str = "corr";

/// A variable's names in both editions, the better first: as the config gives it, or else downscaled.
pub(crate) fn editions(name: &str, is_given: bool) -> Vec<String> {
    let [downscaled, plain] = [format!("{name}{DOWNSCALED}"), name.to_owned()];
    if is_given { vec![plain, downscaled] } else { vec![downscaled, plain] }
}

impl Quantity {
    pub(crate) const ALL: [Self; 7] = [
        Self::Temperature,
        Self::Snowfall,
        Self::Rainfall,
        Self::Melt,
        Self::Runoff,
        Self::Sublimation,
        Self::Precipitation,
    ];

    pub(crate) fn key(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// Whether a climate must have it, given whether it has the precipitation.
    pub(crate) fn is_required(self, has_precipitation: bool) -> bool {
        self == Self::Temperature || (self == Self::Snowfall && !has_precipitation)
    }

    /// Whether it adds nothing to those that were found before it.
    pub(crate) fn is_spare(self, found: impl Iterator<Item = Self>) -> bool {
        self == Self::Precipitation
            && found.filter(|other| matches!(other, Self::Snowfall | Self::Rainfall)).count() == 2
    }

    /// CF's standard names for it.
    pub(crate) fn standard_names(self) -> &'static [&'static str] {
        match self {
            Self::Temperature => &["surface_temperature"],
            Self::Snowfall => &["snowfall_flux", "snowfall_amount"],
            Self::Rainfall => &["rainfall_flux", "rainfall_amount"],
            Self::Melt => {
                &["surface_snow_and_ice_melt_flux", "surface_snow_melt_flux", "surface_snow_melt_amount"]
            }
            Self::Runoff => &["runoff_flux", "surface_runoff_flux", "runoff_amount", "surface_runoff_amount"],
            Self::Sublimation => &[],
            Self::Precipitation => &["precipitation_flux", "precipitation_amount"],
        }
    }

    /// Its names in RACMO, MAR, HIRHAM, CMIP, ERA5 and the Community Firn Model.
    pub(crate) fn usual_names(self) -> &'static [&'static str] {
        match self {
            Self::Temperature => {
                &["tskin", "ST", "ts", "TSKIN", "t_skin", "temperature", "skt", "t2m", "tas", "T2M"]
            }
            Self::Snowfall => {
                &["snowfall", "SF", "sf", "prsn", "snfall", "BDOT", "snow", "msr", "avg_tsrwe", "PRECSNO"]
            }
            Self::Rainfall => &["rainfall", "RF", "rf", "RAIN", "rain", "prra"],
            Self::Melt => &["melt", "ME", "snowmelt", "snmel", "SMELT", "smlt", "snm", "msmr", "avg_smr"],
            Self::Runoff => &["runoff", "RU", "rogl", "mrro", "mrros", "ro", "sro", "mror", "avg_rorwe"],
            Self::Sublimation => &[],
            Self::Precipitation => &["precipitation", "precip", "pr", "tp", "mtpr", "avg_tprate", "PRECTOT"],
        }
    }

    pub(crate) fn set(self, weather: &mut Weather, value: f64) {
        *match self {
            Self::Temperature => &mut weather.temperature_k,
            Self::Snowfall | Self::Precipitation => &mut weather.snowfall_kg_m2,
            Self::Rainfall => &mut weather.rainfall_kg_m2,
            Self::Melt => &mut weather.melt_kg_m2,
            Self::Runoff => &mut weather.runoff_kg_m2,
            Self::Sublimation => &mut weather.sublimation_kg_m2,
        } = value;
    }
}
