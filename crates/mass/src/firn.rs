//! What the firn does beside its trend in each cell.

use crate::smoothing::Smoothing;
use crate::swings::Swings;
use icemass_core::Modes;
use serde::{Deserialize, Serialize};

/// The firn of all the ice. What a run does not have is empty.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct FirnHistory {
    /// The first and last year in which it is taken to be steady.
    pub reference_years: Option<[i32; 2]>,
    /// The air's departures from its trend.
    pub swings: Swings,
    /// The surface balance beyond that of the reference years, in m of water.
    pub surplus: Swings,
    /// How the cells draw on the columns of the swings and the surplus.
    pub smoothing: Option<Smoothing>,
    /// How far the air's trend may be out.
    pub errors: FirnErrors,
    /// Present with a climate that is long enough.
    pub weather: Option<Weather>,
}

/// Independent errors of the trend of the firn's air, each in m/yr.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct FirnErrors {
    /// The spread between laws, meltwater schemes and reference years.
    pub model: Modes,
    /// Each member's departure from the mean of several climates, times the root of its weight.
    pub ensemble: Modes,
    /// From snowfall, melt and temperature that are wrong alike in all years and on all the ice.
    pub lasting: Modes,
    /// From snowfall, melt and temperature that are wrong anew in each year and region.
    pub yearly: Modes,
    /// Whether those add up through time as a random walk. A stored run that took them as one steady rate keeps its sigmas.
    #[serde(default)]
    pub is_yearly_a_walk: bool,
    /// The distance at which the correlation of the yearly errors falls to 1/e.
    pub correlation_km: f64,
    /// The error of one year's surface balance, in m of water.
    #[serde(default)]
    pub balance_m: Modes,
    /// The part of the surface balance's departures that is in doubt.
    #[serde(default)]
    pub balance_part: Modes,
}

impl FirnErrors {
    /// The standard deviation that the climate causes in one cell.
    pub fn of_climate_m_per_yr(&self, position: usize) -> Option<f64> {
        let parts = [&self.ensemble, &self.lasting, &self.yearly];
        parts.into_iter().filter_map(|part| part.sigma([(position, 1.0)])).reduce(f64::hypot)
    }
}

/// What the climate's variability does to each of its columns.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Weather {
    /// The annual values that the period counts as.
    pub years: u32,
    /// The trend to be told from the weather, in m of ice.
    pub detect_m_per_yr: f64,
    /// Annual snowfall about its trend.
    pub snowfall_kg_m2: Modes,
    /// The false trend of height that it makes.
    pub height_m_per_yr: Modes,
    /// For each column: the gain over ice under a cycle in accumulation, and the phase.
    pub cycles: Vec<[f32; 2]>,
    /// For each column: the parts of Morris and Wingham (2011) and their sum; NaN where there are none.
    pub height_errors_m_per_yr: Vec<[f32; 4]>,
}
