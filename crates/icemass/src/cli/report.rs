//! `icemass report`.

use super::console::{tell, warn};
use clap::Args;
use icemass_core::{Error, Result};
use icemass_geoio::write::Staging;
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Report {
    /// The folder of a finished run
    run: PathBuf,
    /// Override a key of `stages.report`, as in stages.report.figures.dmdt.limits=[-500,500]; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The folder for the page and the figures [default: the run's]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Report {
    pub(super) fn execute(self) -> Result<String> {
        if !self.run.join("config.resolved.yaml").is_file() {
            return Err(Error::input("holds no finished run", "Give the `output` folder of `icemass run`")
                .in_file(&self.run));
        }
        let folder = self.out.as_ref().unwrap_or(&self.run);
        let mut staging = Staging::new(folder, "report", &icemass_products::inputs_of_run(&self.run))?;
        let overrides = self.set.iter().map(String::as_str);
        warn(&icemass_products::report::draw_again(&self.run, &overrides.collect::<Vec<_>>(), &staging)?);
        if folder.canonicalize().ok() != self.run.canonicalize().ok() {
            return super::tables::publish(staging, folder, "report.html").map(|()| String::new());
        }
        icemass_products::amend_run(&self.run, &mut staging);
        staging.publish("report.html")?;
        tell(&format!("the page is {}", folder.join("report.html").display()));
        Ok(String::new())
    }
}
