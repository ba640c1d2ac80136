//! `icemass demo`.

use super::bars::Bars;
use crate::config::Config;
use clap::Args;
use icemass_core::Result;
use icemass_mass::Total;
use icemass_report::{Cell, Table};
use icemass_simulate::Scenario;
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Demo {
    /// The folder for the simulation, with the results in its `results`
    #[arg(long, value_name = "DIR", default_value = "icemass-demo")]
    out: PathBuf,
}

impl Demo {
    pub(super) fn execute(self) -> Result<String> {
        let truth = icemass_simulate::simulate(&Scenario::default(), &self.out, &Bars::new())?;
        let summary = super::run::with_progress(
            &Config::load(self.out.join("config.yaml"), &[])?,
            crate::runner::Options::default(),
            crate::runner::run,
        )?;
        let row = |found: &Total| {
            let truth = truth.basins.get(&found.name).unwrap_or(&truth.total);
            let volume = found.volume_km3_per_yr;
            let mass = found.mass_gt_per_yr;
            let figures = [
                volume.value,
                volume.sigma,
                Some(truth.volume_km3_per_yr),
                mass.value,
                mass.sigma,
                Some(truth.mass_gt_per_yr),
            ];
            std::iter::once(Cell::text(&found.name))
                .chain(figures.map(|figure| Cell::number(figure, 2)))
                .collect()
        };
        let columns = ["basin", "km³/yr", "±", "truth", "Gt/yr", "±", "truth"];
        Ok(format!(
            "A simulated Greenland: the result beside the truth\n{}",
            Table::new(&columns, summary.basins.iter().map(row)).to_text()
        ))
    }
}
