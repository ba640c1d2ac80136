//! What the stages have found.

use crate::stages::amplitudes::Amplitudes;
use icemass_core::Rates;
use icemass_corrections::SeaLevel;
use icemass_dhdt::{Method, Tally};
use icemass_ingest::Culling;
use icemass_krige::Choices;
use icemass_mass::{Balance, SeriesSettings};

/// What does not depend on the method, and a solution for each method.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Findings {
    pub(crate) is_simulated: bool,
    pub(crate) has_constructed_climate: bool,
    pub(crate) culling: Option<Culling>,
    /// The years that the rates stand for.
    pub(crate) span_yr: Option<[f64; 2]>,
    pub(crate) firn: crate::stages::firn::Found,
    /// Present if the `series` stage ran.
    #[serde(with = "icemass_core::by_name")]
    pub(crate) series: Option<SeriesSettings>,
    pub(crate) amplitudes: Vec<Amplitudes>,
    /// The main one first.
    pub(crate) solutions: Vec<Solution>,
    pub(crate) files_skipped: usize,
    /// Whether the rates came as a map, which may be finer than the cells.
    #[serde(default)]
    pub(crate) is_from_map: bool,
}

/// One set of rates, and all that follows from them.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Solution {
    /// None for rates that were given.
    pub(crate) method: Option<Method>,
    pub(crate) tally: Option<Tally>,
    pub(crate) rates: Option<Rates>,
    pub(crate) gridding: Option<Choices>,
    pub(crate) balance: Option<Balance>,
    pub(crate) sea_level: Option<SeaLevel>,
}

impl Findings {
    pub(crate) fn main(&self) -> Option<&Solution> {
        self.solutions.first()
    }

    /// What every product must say, if they describe no real ice.
    pub(crate) fn caveat(&self) -> Option<&'static str> {
        match (self.is_simulated, self.has_constructed_climate) {
            (true, _) => Some("From simulated altimetry: not a measurement"),
            (false, true) => Some("From a constructed climate: not a measurement"),
            (false, false) => None,
        }
    }
}

impl Solution {
    pub(crate) fn name(&self) -> &'static str {
        self.method.map_or("given", Method::name)
    }
}
