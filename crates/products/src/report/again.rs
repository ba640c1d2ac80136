//! Drawing a finished run again, from its folder alone.

use super::page::Report;
use crate::origin::Origin;
use crate::results::Results;
use crate::{layers, published};
use icemass_config::{Config, ReportSettings};
use icemass_core::{Error, Result};
use icemass_geoio::text::{self, Table};
use icemass_geoio::write::Staging;
use icemass_mass::Total;
use icemass_report::totals_table;
use icemass_stages::Run;
use icemass_store::Fingerprint;
use std::path::Path;

const CONFIG: &str = "config.resolved.yaml";

/// The settings that a run was drawn with, or the usual ones.
pub fn settings_in(folder: &Path) -> ReportSettings {
    let config = Config::unresolved(&folder.join(CONFIG), &[]).ok();
    config.and_then(|config| config.stages.report.on().cloned()).unwrap_or_default()
}

/// As `inputs.csv` lists them.
fn fingerprints(folder: &Path) -> Option<Vec<Fingerprint>> {
    let table = Table::read(&folder.join("inputs.csv"), &[&["input"], &["path"]], "").ok()?;
    let [key, path, bytes, sum] =
        ["input", "path", "bytes", "sha256"].map(|name| table.require(&[name], "").ok());
    let file = |row: usize| {
        let cell = |column| Some(table.label(row, column?).unwrap_or_default());
        Some(Fingerprint {
            key: cell(key)?.leak(),
            path: cell(path)?.into(),
            bytes: cell(bytes)?.parse().ok()?,
            sha256: cell(sum)?,
        })
    };
    (0..table.rows()).map(file).collect()
}

fn warnings_in(folder: &Path) -> Result<Vec<String>> {
    let path = folder.join("summary.json");
    let summary = serde_json::from_str::<serde_json::Value>(&text::read(&path)?);
    let warnings = summary.and_then(|mut summary| serde_json::from_value(summary["warnings"].take()));
    warnings.map_err(|_| Error::input("is damaged", "Run its config again").in_file(&path))
}

/// One side of the grounding line. Returns its rows of basins.
fn draw(
    folder: &Path,
    origin: &Origin<'_>,
    floating: &[Total],
    staging: &Staging,
    fresh: &mut Vec<String>,
) -> Result<Vec<Total>> {
    let run = Run::open(folder)?;
    let mut warnings = warnings_in(folder)?;
    let findings = &run.findings;
    let results = Results::of(&run);
    let mut tables = results.tables();
    tables.extend((!floating.is_empty()).then(|| ("floating", totals_table("basin", floating))));
    // A file that can no longer be read has been told of.
    let compared = published::table(&origin.config.inputs.published, &results, &mut Vec::new());
    tables.extend(compared.ok().flatten().map(|table| ("published", table)));
    let layers = layers::all(findings);
    let rows = results.basin_rows();
    let report = Report { origin, results: &results, layers: &layers, tables: &tables };
    let before = warnings.clone();
    report.write(&origin.report.cloned().unwrap_or_default(), &rows, &mut warnings, staging)?;
    fresh.extend(warnings.into_iter().filter(|warning| !before.contains(warning)));
    Ok(rows)
}

/// Stages the figures and the page of the run in `folder`, and of its floating ice. Returns what is new to warn of.
pub fn draw_again(folder: &Path, overrides: &[&str], staging: &Staging) -> Result<Vec<String>> {
    if let Some(other) =
        overrides.iter().find(|assignment| !assignment.trim_start().starts_with("stages.report"))
    {
        let cause = format!("`--set {other}` would change the results, and this only draws them");
        return Err(Error::input(cause, "Set only keys of `stages.report`, or use `icemass run`"));
    }
    let config = Config::unresolved(&folder.join(CONFIG), overrides)?;
    let files = fingerprints(folder).unwrap_or_default();
    let mut warnings = Vec::new();
    let mut published = Vec::new();
    for source in &config.inputs.published {
        match published::read(source, &mut Vec::new()) {
            Ok(curve) => published.push(curve),
            Err(error) => warnings.push(format!("a published series is left out, since {error}")),
        }
    }
    let shelves = folder.join("floating");
    let mut floating = Vec::new();
    if let Some(config) = &config.of_floating().filter(|_| shelves.join("summary.json").exists()) {
        let origin =
            Origin { config, fingerprints: &files, report: config.stages.report.on(), published: Vec::new() };
        floating =
            staging.inside("floating", |staging| draw(&shelves, &origin, &[], staging, &mut warnings))?;
    }
    let origin =
        Origin { config: &config, fingerprints: &files, report: config.stages.report.on(), published };
    draw(folder, &origin, &floating, staging, &mut warnings).map(|_| warnings)
}
