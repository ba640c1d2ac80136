//! What the weather alone could do to each cell.

use icemass_core::Modes;

/// What the climate's variability does to each of its columns.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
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
