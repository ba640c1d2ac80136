//! All that a run found, kept in its folder for `tables`, `compare` and `profile`.
//!
//! Fields go by position, in every type that this holds. So that old runs stay readable, add a field only at the
//! end and with `#[serde(default)]`; anything else needs a new [`FORMAT`] and a migration. A stored run in the tests checks this.

use crate::findings::{Findings, Solution};
use crate::given_map::GivenMap;
use crate::grid::Gridded;
use crate::region::Region;
use crate::{given_grid, totals};
use icemass_config::Config;
use icemass_core::{Error, Result};
use icemass_geoio::write::Staging;
use icemass_geoio::{RegionSource, record};
use icemass_mass::{Balance, Cell, Totals};
use serde::{Deserialize, Serialize};
use std::path::Path;

const NAME: &str = "findings.bin";
const FORMAT: &str = "icemass findings 1";

/// The map of rates that the run in a folder began with, if it can still be read.
fn read_again(folder: &Path, region: &Region) -> Option<Gridded> {
    let config = Config::unresolved(&folder.join("config.resolved.yaml"), &[]).ok()?;
    let source = config.inputs.rate_grid.as_ref()?;
    let map = GivenMap::read(source, config.period().ok()?, false, icemass_store::Memory::of(None)).ok()?;
    given_grid::on_grid(map.rate(), region, &mut Vec::new()).ok()
}

/// A run that has ended.
#[derive(Serialize, Deserialize)]
pub struct Run {
    /// Where it took place.
    pub region: Region,
    /// What it found.
    pub findings: Findings,
}

impl Run {
    /// Keeps it among the products.
    pub fn write(&self, staging: &Staging) -> Result<()> {
        record::write(&staging.path(NAME)?, FORMAT, self)
    }

    /// Whether a folder holds a finished run.
    pub fn is_in(folder: &Path) -> bool {
        ["summary.json", NAME].iter().all(|name| folder.join(name).is_file())
    }

    /// Opens a run that got as far as its grid.
    pub fn open(folder: &Path) -> Result<Self> {
        if !Self::is_in(folder) {
            return Err(Error::input("holds no finished run", "Give the `output` folder of `icemass run`")
                .in_file(folder));
        }
        let run: Self = record::read(&folder.join(NAME), FORMAT)?;
        run.balance().map_err(|error| error.in_file(folder))?;
        Ok(run)
    }

    /// That of the main method.
    pub fn balance(&self) -> Result<&Balance> {
        let balance = self.findings.main().and_then(|main| main.balance.as_ref());
        balance.ok_or_else(|| {
            Error::input("the run stopped before its `grid` stage", "Run it again without `--until`")
        })
    }

    /// Shares its ice among other basins. A map of rates is summed over those anew, if it is still as it was.
    pub fn redivide(
        &mut self,
        folder: &Path,
        basins: &RegionSource,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        self.region.redivide(basins, warnings)?;
        let balance = self.findings.solutions.first_mut().and_then(|main| main.balance.as_mut());
        let Some(balance) = balance.filter(|_| self.findings.is_from_map) else { return Ok(()) };
        let is_same = |(cell, &rate): (&Cell, &f64)| {
            let unbiased = if cell.bias_m_per_yr.is_nan() { rate } else { rate - cell.bias_m_per_yr };
            (unbiased - cell.dhdt_m_per_yr).abs() < 1e-9 || (rate.is_nan() && cell.dhdt_m_per_yr.is_nan())
        };
        let again = read_again(folder, &self.region)
            .filter(|again| balance.cells.iter().zip(&again.dhdt_m_per_yr).all(is_same));
        if again.is_none() {
            warnings.push(
                "the run's `rate_grid` has moved or changed, so basins that share a cell share its mean rate"
                    .to_owned(),
            );
        }
        balance.details = again.map_or(Vec::new(), |again| again.details);
        Ok(())
    }

    /// Those of each method that has a grid.
    pub fn totals<'a>(&'a self) -> Vec<Option<Totals<'a>>> {
        let of = |solution: &'a Solution| {
            Some(totals::of(solution.balance.as_ref()?, solution.rates.as_ref(), &self.region))
        };
        self.findings.solutions.iter().map(of).collect()
    }
}
