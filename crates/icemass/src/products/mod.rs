//! The files that a run leaves.

mod grids;
mod summary;
mod tables;

pub use summary::{Counts, Summary};

use crate::Config;
use crate::findings::Findings;
use crate::region::Region;
use icemass_core::{Error, Result};
use icemass_geoio::write::Staging;
use std::collections::HashSet;
use std::path::PathBuf;

const SUMMARY: &str = "summary.json";

/// Writes every product, and only then replaces those of an earlier run.
pub(crate) fn publish(
    config: &Config,
    region: &Region,
    findings: &Findings,
    warnings: Vec<String>,
    staging: Staging,
) -> Result<Summary> {
    let (grids, tables) = rayon::join(
        || grids::write(config, region, findings, &staging),
        || tables::write(region, findings, &staging),
    );
    grids.and(tables)?;
    let summary = Summary::new(config, region, findings, warnings);
    staging.text("config.resolved.yaml", &config.resolved_yaml()?)?;
    staging.json(SUMMARY, &summary)?;
    protect_inputs(config, &staging)?;
    staging.publish(SUMMARY)?;
    Ok(summary)
}

fn protect_inputs(config: &Config, staging: &Staging) -> Result<()> {
    let inputs: HashSet<PathBuf> = config
        .product
        .inputs
        .clone()
        .files()
        .into_iter()
        .filter_map(|(_, path)| path.canonicalize().ok())
        .collect();
    match staging
        .displaced()
        .into_iter()
        .find(|(path, _)| path.canonicalize().is_ok_and(|path| inputs.contains(&path)))
    {
        Some((path, _)) => {
            Err(Error::input("is an input, and the results would replace it", "Choose another `output`")
                .in_file(&path))
        }
        None => Ok(()),
    }
}
