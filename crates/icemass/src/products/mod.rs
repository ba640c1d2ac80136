//! The files that a run leaves.

mod grids;
mod summary;

pub use summary::{Counts, Summary};

use crate::Config;
use crate::region::Region;
use crate::runner::Findings;
use icemass_core::{Error, Result};
use icemass_geoio::Crs;
use icemass_geoio::write::Staging;
use icemass_report::{culling_table, points_csv, totals_table};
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
        || write_tables(region, findings, &staging),
    );
    grids.and(tables)?;
    let summary = Summary::new(config, region, findings, warnings);
    staging.text("config.resolved.yaml", &config.resolved_yaml()?)?;
    staging.json(SUMMARY, &summary)?;
    protect_inputs(config, &staging)?;
    staging.publish(SUMMARY)?;
    Ok(summary)
}

fn write_tables(region: &Region, findings: &Findings, staging: &Staging) -> Result<()> {
    if let Some(culling) = &findings.culling {
        staging.text("tables/culling.csv", &culling_table(culling).to_csv())?;
    }
    if let Some(rates) = &findings.rates {
        let places_m: Vec<[f64; 2]> = rates.points.iter().map(|rate| rate.place_m()).collect();
        staging
            .text("points/dhdt.csv", &points_csv(rates, &region.crs.to(&Crs::lon_lat())?.apply(&places_m)))?;
    }
    if let Some(totals) = &findings.totals {
        for (key, rows) in [("basin", Some(totals.basins())), ("system", totals.systems())] {
            if let Some(rows) = rows {
                staging.text(
                    &format!("tables/{key}s.csv"),
                    &totals_table(key, &[rows, vec![totals.total()]].concat()).to_csv(),
                )?;
            }
        }
    }
    Ok(())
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
