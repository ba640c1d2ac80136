//! What a run found over one period, summed by basin, whichever techniques it used.

use crate::tables;
use icemass_core::time::day_of;
use icemass_core::{Error, MassSeries, Result};
use icemass_mass::{Account, Group, Technique, Total, Totals, Zone};
use icemass_report::{self as report, Table};
use icemass_stages::Run;

/// A run's sums.
pub struct Results<'a> {
    /// The run.
    pub run: &'a Run,
    /// Those of each of its solutions.
    pub totals: Vec<Totals<'a>>,
    /// Those of each technique, its own result last. A run of heights alone has none.
    pub accounts: Vec<Account>,
    /// Where its own result holds the glaciers around the ice sheet and is set beside others, the same without them.
    of_basins_alone: Option<Account>,
    /// Those of its basins, and last that of the whole.
    pub series: Vec<MassSeries>,
    /// The years that the rates stand for.
    pub span_yr: Option<[f64; 2]>,
}

impl<'a> Results<'a> {
    /// Over its own period.
    pub fn of(run: &'a Run) -> Self {
        let totals = run.totals();
        let accounts = run.accounts(&totals);
        let series = match accounts.last() {
            Some(main) => {
                run.findings.series.as_ref().map_or(Vec::new(), |_| main.series(run.region.groups()))
            }
            None => run.series(&totals),
        };
        let of_basins_alone = if accounts.len() > 1 { run.gravity_of_basins_alone() } else { None };
        Self { run, totals, accounts, of_basins_alone, series, span_yr: run.findings.span_yr }
    }

    /// Over another period, from the series of its accounts.
    pub fn over(self, span_yr: [f64; 2]) -> Result<Self> {
        let accounts: Vec<Account> =
            self.accounts.iter().filter_map(|account| account.over(span_yr)).collect();
        if accounts.last().map(|main| main.technique) != self.accounts.last().map(|main| main.technique) {
            let own_yr = self.accounts.last().map_or(span_yr, |main| main.span_yr);
            let days = own_yr.map(day_of).join(" to ");
            return Err(Error::input(
                format!("has no rate for that `--period`: its series runs from {days}"),
                "Choose a year or more within that, which neither begins nor ends in a gap",
            ));
        }
        let of_basins_alone = self.of_basins_alone.and_then(|account| account.over(span_yr));
        Ok(Self { totals: Vec::new(), accounts, of_basins_alone, span_yr: Some(span_yr), ..self })
    }

    /// Whose its own result is.
    pub fn technique(&self) -> Technique {
        self.accounts.last().map_or(Technique::Altimetry, |main| main.technique)
    }

    /// The accounts, all of the same ice.
    pub(crate) fn side_by_side(&self) -> Vec<&Account> {
        let alike = |account: &&Account| {
            self.of_basins_alone.as_ref().is_none_or(|alone| alone.technique != account.technique)
        };
        self.accounts.iter().filter(alike).chain(&self.of_basins_alone).collect()
    }

    /// A row for each basin, and one for the whole; none if the run stopped before its totals.
    pub fn basin_rows(&self) -> Vec<Total> {
        match (self.accounts.last(), self.totals.first()) {
            (Some(main), _) => main.rows("basin"),
            (None, totals) => totals.map_or(Vec::new(), |totals| totals.basin_rows().to_vec()),
        }
    }

    /// The row of any basins, if it has one.
    pub(crate) fn row(&self, group: &Group) -> Option<Total> {
        match self.totals.first() {
            Some(totals) => Some(totals.of(group, Zone::All)),
            None => Some(self.accounts.last()?.of(group)?.total.clone()),
        }
    }

    /// Every table but those of the series, by name.
    pub fn tables(&self) -> Vec<(&'static str, Table)> {
        let findings = &self.run.findings;
        let mut all = tables::all(findings, &self.totals);
        let Some(main) = self.accounts.last() else { return all };
        let of = |technique| self.accounts.iter().find(|account| account.technique == technique);
        let (heights, of_fluxes) = (of(Technique::Altimetry), of(Technique::InputOutput));
        let mut more = Vec::new();
        if self.totals.is_empty() {
            for (name, kind) in [("basins", "basin"), ("systems", "system"), ("regions", "region")] {
                let rows = main.rows(kind);
                more.push((
                    name,
                    (kind == "basin" || rows.len() > 1).then(|| report::totals_table(kind, &rows)),
                ));
            }
            more.push((
                "errors",
                (main.technique != Technique::Joint).then(|| report::account_errors_table(main)),
            ));
        }
        let is_whole_joint = main.technique != Technique::Joint || !self.totals.is_empty();
        more.extend([
            ("covariance", report::covariance_table(main).filter(|_| is_whole_joint)),
            ("techniques", report::techniques_table(&self.side_by_side())),
            ("corrections", self.totals.first().and_then(report::corrections_table)),
            (
                "discharge",
                findings
                    .fluxes
                    .as_ref()
                    .zip(of_fluxes)
                    .map(|(fluxes, account)| report::discharge_table(fluxes, account, heights)),
            ),
            (
                "dynamics",
                heights.zip(of_fluxes).and_then(|(heights, fluxes)| report::dynamics_table(heights, fluxes)),
            ),
        ]);
        all.extend(more.into_iter().filter_map(|(name, table)| Some((name, table?))));
        all
    }
}
