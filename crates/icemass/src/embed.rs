//! What the Python package calls. None of it is promised to other programs.

pub use crate::cli::{krige_points, obey, quietly};
pub use crate::process::{on_threads, set_command};
pub use crate::reader::serve;

use crate::config::Config;
use crate::runner::{self, Options};
use crate::slurm::Jobs;
use crate::sweep::Sweep;
use clap::ValueEnum;
use icemass_config::Stage;
use icemass_core::{Error, Progress, Result};
use serde::Deserialize;
use serde_json::Value;
use std::path::PathBuf;

/// A config, and how to run it.
#[derive(Deserialize)]
pub struct Request {
    /// Its file; or with a `document`, its name in messages.
    path: PathBuf,
    document: Option<Value>,
    overrides: Vec<String>,
    out: Option<PathBuf>,
    until: Option<String>,
    force: bool,
    is_for_slurm: bool,
}

/// Where the results are, and the warnings.
pub type Done = (PathBuf, Vec<String>);

impl Request {
    fn unresolved(&self, more: &[String]) -> Result<icemass_config::Config> {
        let overrides: Vec<&str> = self.overrides.iter().chain(more).map(String::as_str).collect();
        let mut config = match &self.document {
            Some(document) => icemass_config::Config::of_document(document.clone(), &self.path, &overrides)?,
            None => icemass_config::Config::unresolved(&self.path, &overrides)?,
        };
        self.out.iter().for_each(|out| config.set_output(out));
        Ok(config)
    }

    fn config(&self, more: &[String]) -> Result<Config> {
        self.unresolved(more)?.resolved().map(Config)
    }

    fn options<'a>(&self, progress: &'a dyn Progress) -> Result<Options<'a>> {
        let stage = |name: &str| {
            Stage::from_str(name, true).map_err(|_| {
                let names: Vec<String> = Stage::value_variants().iter().map(|stage| stage.key()).collect();
                Error::input(format!("`{name}` is no stage"), format!("Give one of {}", names.join(", ")))
            })
        };
        Ok(Options { until: self.until.as_deref().map(stage).transpose()?, force: self.force, progress })
    }

    /// Where its results will go. Its inputs need not exist yet.
    pub fn output(&self) -> Result<PathBuf> {
        Ok(self.unresolved(&[])?.output().to_owned())
    }

    /// As `icemass check`.
    pub fn check(&self) -> Result<Done> {
        let config = self.config(&[])?;
        Ok((config.output().to_owned(), runner::check(&config)?))
    }

    /// As `icemass run`.
    pub fn run(&self, progress: &dyn Progress) -> Result<Done> {
        let config = self.config(&[])?;
        let options = self.options(progress)?;
        let summary = if self.is_for_slurm {
            Jobs::new(&config, &options)
                .and_then(|jobs| jobs.run())
                .map_err(|error| error.in_file(&self.path))?
        } else {
            runner::run(&config, &options)?
        };
        Ok((config.output().to_owned(), summary.warnings))
    }

    /// As `icemass sweep`.
    pub fn sweep(&self, variations: &[(String, Vec<String>)], progress: &dyn Progress) -> Result<Done> {
        let sweep = Sweep::run(|more| self.config(more), variations, None, &self.options(progress)?)?;
        Ok((sweep.folder.clone(), sweep.warnings()))
    }
}
