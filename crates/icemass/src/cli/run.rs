//! `icemass run`, `check` and `fetch`.

use super::bars::Bars;
use super::{tell, warn};
use crate::{Config, Options, Result, Stage, Summary};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Check {
    /// The YAML file that describes the product
    config: PathBuf,
    /// Override one key, as in stages.dhdt.method=m3; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    product: Check,
    /// Write the results here, in place of the config's `output`
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Stop after this stage, and write what there is
    #[arg(long, value_name = "STAGE", ignore_case = true)]
    until: Option<Stage>,
}

#[derive(Args)]
pub(super) struct Fetch {
    #[command(flatten)]
    product: Check,
    /// Only list what would be downloaded, and its size
    #[arg(long)]
    dry_run: bool,
}

impl Fetch {
    pub(super) fn execute(self) -> Result<String> {
        let config = Config::unresolved(&self.product.config, &self.product.overrides())?;
        let mut warnings = Vec::new();
        let outcome = crate::fetch::fetch(&config, self.dry_run, &Bars::new(), &mut warnings);
        warn(&warnings);
        outcome
    }
}

impl Check {
    fn overrides(&self) -> Vec<&str> {
        self.set.iter().map(String::as_str).collect()
    }

    fn load(&self) -> Result<Config> {
        Config::load(&self.config, &self.overrides())
    }

    pub(super) fn execute(self) -> Result<String> {
        warn(&crate::check(&self.load()?)?);
        Ok(format!("{}: the settings are valid and every input opens\n", self.config.display()))
    }
}

impl Run {
    pub(super) fn execute(self) -> Result<String> {
        let mut config = self.product.load()?;
        if let Some(folder) = self.out {
            config.set_output(folder);
        }
        Ok(with_progress(&config, self.until)?.to_string())
    }
}

pub(super) fn with_progress(config: &Config, until: Option<Stage>) -> Result<Summary> {
    let summary = {
        let (bars, mut options) = (Bars::new(), Options::default());
        (options.until, options.progress) = (until, &bars);
        crate::run(config, &options)?
    };
    warn(&summary.warnings);
    tell(&format!("results are in {}", config.output().display()));
    Ok(summary)
}
