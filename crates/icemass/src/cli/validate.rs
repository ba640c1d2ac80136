//! `icemass validate`.

use super::bars::Bars;
use clap::Args;
use icemass_config::{Config, Stage};
use icemass_core::{Error, LeftOut, Result};
use icemass_geoio::write::Staging;
use icemass_products::report::settings_in;
use icemass_report::figures::Styles;
use icemass_stages::{Context, Inputs, Run};
use icemass_store::{Fingerprints, Log, Store};
use serde_json::json;
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Validate {
    /// The folder of a finished run
    run: PathBuf,
    /// Granules or tables of heights that the run never saw, and that repeat
    #[arg(required_unless_present = "leave_out")]
    heights: Vec<PathBuf>,
    /// In place of those: fit the run again without one mission, or without a part of its passes such as 0.2
    #[arg(long, value_name = "MISSION|PART", conflicts_with = "heights", value_parser = LeftOut::parse)]
    leave_out: Option<LeftOut>,
    /// Say what a file does not, as in inputs.altimetry.0.mission=icesat; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The folder for the tables and the figure
    #[arg(long, value_name = "DIR", default_value = "validation")]
    out: PathBuf,
}

impl Validate {
    /// The config that reads the heights: the run's own, or one for those that were given.
    fn config(&self, run: &Run) -> Result<Config> {
        let overrides: Vec<&str> = self.set.iter().map(String::as_str).collect();
        if self.leave_out.is_some() {
            let config = Config::load(self.run.join("config.resolved.yaml"), &overrides)?;
            if config.inputs.altimetry.is_empty() {
                let cause = "did not start from heights, so it has none to leave out";
                return Err(Error::input(cause, "Give heights to test it on").in_file(&self.run));
            }
            return Ok(config);
        }
        if run.main()?.balance.rate.is_of_mass {
            return Err(Error::input(
                "began with a map of mass, so it has no heights to test",
                "Give another run",
            )
            .in_file(&self.run));
        }
        let files: Vec<_> =
            self.heights.iter().map(|path| json!({"path": path.to_string_lossy(), "group": "all"})).collect();
        Config::of_document(json!({"inputs": {"altimetry": files}}), "the command line".as_ref(), &overrides)?
            .resolved()
    }

    fn refuse_seen(&self, files: &Fingerprints) -> Result<()> {
        let seen = icemass_products::sums_of_run(&self.run, &["altimetry"]);
        files.files.iter().find(|file| seen.contains(&file.sha256)).map_or(Ok(()), |file| {
            let fix = "Give other heights, or test the run on its own with `--leave-out 0.2`";
            Err(Error::input("is among the run's own heights, so it cannot test it", fix).in_file(&file.path))
        })
    }

    pub(super) fn execute(self) -> Result<String> {
        let mut run = Run::open(&self.run)?;
        if run.region.is_afloat {
            return Err(Error::input(
                "is of floating ice, whose tides `validate` does not take out",
                "Give a run of grounded ice",
            )
            .in_file(&self.run));
        }
        let config = self.config(&run)?;
        let mut files = Fingerprints::list(&config.inputs.paths());
        files.sum(None, |_| true);
        if self.leave_out.is_none() {
            self.refuse_seen(&files)?;
        }
        let inputs = [icemass_products::inputs_of_run(&self.run), files.paths()].concat();
        let staging = Staging::new(&self.out, "validate", &inputs)?;
        let progress = &Bars::new();
        let scratch = tempfile::tempdir().map_err(|cause| Error::unwritable(&std::env::temp_dir(), cause))?;
        let store = Store::exclusive(scratch.path(), progress)?;
        let context = Context { config: &config, until: Stage::Bias, files: &files, progress };
        let caveat = run.findings.caveat();
        if self.leave_out.is_some() {
            let mut denied = config.clone();
            denied.left_out.clone_from(&self.leave_out);
            let context = Context { config: &denied, until: Stage::Record, ..context };
            let log = &mut Log::new(progress);
            run = icemass_stages::run_chain(&context, &store, Inputs::open(&context, log)?, log)?;
        }
        let mut log = Log::new(progress);
        let checks = icemass_stages::validate(&context, &store, run, self.leave_out.as_ref(), &mut log)?;
        super::console::warn(&log.warnings);
        if checks.is_empty() {
            let cause = "has nothing to be compared with: the unseen heights do not repeat on its ice within its period";
            return Err(Error::input(
                cause,
                "Give heights that pass the same places twice, or leave out others",
            )
            .in_file(&self.run));
        }
        let table = icemass_products::validation::write(
            &checks,
            &Styles { settings: &settings_in(&self.run), caveat },
            &staging,
        )?;
        super::tables::publish(staging, &self.out, "validation.csv")?;
        Ok(super::console::below(caveat, table.to_text()))
    }
}
