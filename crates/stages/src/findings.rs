//! What the stages have found.

use crate::amplitudes::Amplitudes;
use crate::audit::Omission;
use crate::record::Recorded;
use icemass_core::Rates;
use icemass_corrections::{SeaLevel, Verdict};
use icemass_dhdt::{Method, Tally};
use icemass_ingest::Culling;
use icemass_krige::Choices;
use icemass_mass::{Balance, SeriesSettings};

/// What does not depend on the method, and a solution for each method.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub struct Findings {
    /// Whether any altimetry was simulated.
    pub is_simulated: bool,
    /// Whether a climate that was used says that it is constructed.
    pub has_constructed_climate: bool,
    /// What became of the shots.
    pub culling: Option<Culling>,
    /// The years that the rates stand for.
    pub span_yr: Option<[f64; 2]>,
    /// What the `firn` stage found beside its correction.
    pub firn: crate::firn::Found,
    /// Present if the `series` stage ran.
    #[serde(with = "icemass_core::by_name")]
    pub series: Option<SeriesSettings>,
    /// Empty unless they were asked for.
    pub amplitudes: Vec<Amplitudes>,
    /// The main one first.
    pub solutions: Vec<Solution>,
    /// Altimetry files that could not be read.
    pub files_skipped: usize,
    /// Whether the rates came as a map, which may be finer than the cells.
    #[serde(default)]
    pub is_from_map: bool,
    /// What GNSS stations say of the models of glacial isostatic adjustment.
    #[serde(default)]
    pub gnss: Option<Verdict>,
    /// The rates that lie beside the basins.
    #[serde(default)]
    pub outside: Option<crate::outside::Outside>,
}

/// One set of rates, and all that follows from them.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub struct Solution {
    /// None for rates that were given.
    pub method: Option<Method>,
    /// How the fits went.
    pub tally: Option<Tally>,
    /// None if the method found none, or the run starts from a grid.
    pub rates: Option<Rates>,
    /// What the gridding used.
    pub gridding: Option<Choices>,
    /// None if the run stopped before its grid.
    pub balance: Option<Balance>,
    /// Present if the sea-level equation was solved.
    pub sea_level: Option<SeaLevel>,
    /// What the editing and the weights have done to the total.
    #[serde(default)]
    pub omissions: Vec<Omission>,
    /// Present if the rates are those of a record.
    #[serde(default)]
    pub record: Option<Recorded>,
}

impl Findings {
    /// The main method's solution.
    pub fn main(&self) -> Option<&Solution> {
        self.solutions.first()
    }

    /// The record, if the run made one.
    pub fn recorded(&self) -> Option<&Recorded> {
        self.main()?.record.as_ref()
    }

    /// What every product must say, if they describe no real ice.
    pub fn caveat(&self) -> Option<&'static str> {
        match (self.is_simulated, self.has_constructed_climate) {
            (true, _) => Some("From simulated altimetry: not a measurement"),
            (false, true) => Some("From a constructed climate: not a measurement"),
            (false, false) => None,
        }
    }
}

impl Solution {
    /// Its method's name.
    pub fn name(&self) -> &'static str {
        self.method.map_or(if self.record.is_some() { "record" } else { "given" }, Method::name)
    }
}
