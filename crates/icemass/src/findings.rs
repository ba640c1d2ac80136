//! What the stages have found. Fields have a value for every cell of the grid.

use crate::stages::grid::Gridded;
use icemass_core::Rates;
use icemass_dhdt::{Method, Tally};
use icemass_ingest::Culling;
use icemass_mass::Totals;

/// What does not depend on the method, and a solution for each method.
#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) is_simulated: bool,
    pub(crate) culling: Option<Culling>,
    pub(crate) elevation_m: Option<Vec<f64>>,
    pub(crate) gia_m_per_yr: Option<Vec<f64>>,
    pub(crate) main: Solution,
    pub(crate) compared: Vec<Solution>,
}

impl Findings {
    pub(crate) fn solutions(&self) -> impl Iterator<Item = &Solution> {
        std::iter::once(&self.main).chain(&self.compared)
    }
}

/// One set of rates, and all that follows from them.
#[derive(Default)]
pub(crate) struct Solution {
    /// None for rates that were given.
    pub(crate) method: Option<Method>,
    pub(crate) tally: Option<Tally>,
    pub(crate) rates: Option<Rates>,
    pub(crate) gridded: Option<Gridded>,
    pub(crate) density_kg_m3: Option<Vec<f64>>,
    pub(crate) dmdt_kg_m2_per_yr: Option<Vec<f64>>,
    pub(crate) totals: Option<Totals>,
}

impl Solution {
    pub(crate) fn name(&self) -> &'static str {
        self.method.map_or("given", Method::name)
    }
}
