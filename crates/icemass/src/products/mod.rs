//! The files that a run leaves.

mod amplitudes;
pub(crate) mod firn;
mod grids;
mod layers;
mod series;
mod summary;
mod tables;

pub use summary::{Counts, Summary};

use crate::findings::Findings;
use crate::region::Region;
use crate::{Config, stages};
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
    mut warnings: Vec<String>,
    staging: Staging,
) -> Result<Summary> {
    let totals: Vec<_> = findings
        .solutions
        .iter()
        .map(|solution| Some(stages::totals::of(solution.balance.as_ref()?, solution.rates.as_ref(), region)))
        .collect();
    let (grids, mut tables) =
        rayon::join(|| grids::write(config, region, findings, &staging), || tables::all(findings, &totals));
    grids?;
    amplitudes::write_points(&findings.amplitudes, &staging)?;
    let series = series::of(findings, totals.first().and_then(Option::as_ref));
    tables.extend(
        series::write(config, findings, &series, &staging, &mut warnings)?.map(|table| ("series", table)),
    );
    tables::write_points(region, findings, &staging)?;
    tables
        .iter()
        .try_for_each(|(name, table)| staging.text(&format!("tables/{name}.csv"), &table.to_csv()))?;
    let summary =
        Summary::new(config, region, findings, totals.first().and_then(Option::as_ref), &tables, warnings);
    staging.text("config.resolved.yaml", &config.resolved_yaml()?)?;
    staging.json(SUMMARY, &summary)?;
    let inputs: Vec<PathBuf> =
        config.product.inputs.clone().files().into_iter().map(|(_, path)| path.clone()).collect();
    protect(&inputs, &staging)?;
    staging.publish(SUMMARY)?;
    Ok(summary)
}

/// Refuses to replace an input.
pub(crate) fn protect(inputs: &[PathBuf], staging: &Staging) -> Result<()> {
    let inputs: HashSet<PathBuf> = inputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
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

/// The attributes of a NetCDF file or a map.
fn tags(config: &Config, findings: &Findings, title: &str) -> Vec<(&'static str, String)> {
    let mut tags = vec![
        ("title", format!("Ice-sheet elevation and mass change: {title}")),
        ("source", format!("icemass {}, pipeline {}", env!("CARGO_PKG_VERSION"), config.product.pipeline)),
    ];
    tags.extend(findings.caveat().map(|caveat| ("comment", caveat.to_owned())));
    tags
}
