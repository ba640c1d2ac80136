//! `icemass fetch`.

use super::bars::Bars;
use super::console::warn;
use super::run::Check;
use clap::Args;
use icemass_config::Config;
use icemass_core::Result;
use icemass_fetch::Order;
use icemass_store::{Fingerprints, Log};
use std::path::Path;

#[derive(Args)]
pub(super) struct Fetch {
    #[command(flatten)]
    source: Check,
    /// Only list what would be downloaded, and its size
    #[arg(long)]
    dry_run: bool,
}

impl Fetch {
    pub(super) fn execute(self) -> Result<String> {
        let config = Config::unresolved(&self.source.config, &self.source.overrides())?;
        let bars = Bars::new();
        let mut log = Log::new(&bars);
        let outcome = self.fetch(&config, &mut log).map_err(|error| error.in_file(&config.path));
        let warnings = log.warnings;
        drop(bars);
        warn(&warnings);
        outcome
    }

    fn fetch(&self, config: &Config, log: &mut Log<'_>) -> Result<String> {
        let globs: Vec<&Path> = config.inputs.altimetry.iter().map(|source| source.path.as_path()).collect();
        let order = Order::new(&config.fetch, &globs)?;
        // Of the inputs only the outlines need be there yet.
        let mut resolved = config.clone();
        for source in resolved.inputs.basins.iter_mut().chain(&mut resolved.inputs.mask) {
            source.path = config.resolve(&source.path)?;
        }
        let region = icemass_stages::open_region(&resolved, &Fingerprints::list(&[]), log)?;
        let places = region.corners_lon_lat_deg()?;
        let folder = config.resolve(&order.folder())?;
        order.fetch(&places, resolved.period()?, &folder, self.dry_run, log.progress, &mut log.warnings)
    }
}
