//! A run's folder as a whole.

use crate::origin::Origin;
use crate::report::Report;
use crate::results::Results;
use crate::summary::{Afloat, Summary};
use crate::{amplitudes, glambie, grids, layers, published, series, tables, vectors};
use icemass_config::Config;
use icemass_core::Result;
use icemass_geoio::write::{Layer, Staging};
use icemass_mass::Total;
use icemass_report::{Table, totals_table};
use icemass_stages::Run;
use icemass_store::stamp;
use std::path::{Path, PathBuf};

const SUMMARY: &str = "summary.json";

/// The sets of files that other commands make from a run and keep in its folder, each with its subfolder.
const DERIVED: [(&str, &str); 3] = [("tables", "tables"), ("floating/tables", "tables"), ("", "report")];

/// A run's floating ice.
pub struct Floating {
    /// Its true area.
    pub area_km2: f64,
    /// Its config and what was found with that, unless it has no data.
    pub found: Option<(Config, Run)>,
    /// What to know of it.
    pub warnings: Vec<String>,
}

/// Writes the floating ice's products to a folder of their own. Returns their summary.
fn write_floating(origin: &Origin<'_>, floating: &Floating, staging: &Staging) -> Result<Option<Summary>> {
    let Some((config, run)) = &floating.found else { return Ok(None) };
    let report = origin.report.and(config.stages.report.on());
    let origin = Origin { config, fingerprints: origin.fingerprints, report, published: Vec::new() };
    staging.inside("floating", |staging| {
        let summary = write_products(&origin, run, None, floating.warnings.clone(), staging)?;
        staging.json(SUMMARY, &summary).map(|()| Some(summary))
    })
}

fn write_products(
    origin: &Origin<'_>,
    run: &Run,
    floating: Option<Table>,
    warnings: Vec<String>,
    staging: &Staging,
) -> Result<Summary> {
    let (results, layers) = rayon::join(|| Results::of(run), || layers::all(&run.findings));
    let rows = results.basin_rows();
    let write_vectors = || {
        if origin.report.is_some_and(|report| report.geopackage) && !run.region.cells.is_empty() {
            vectors::write(run, &rows, staging)?;
        }
        Ok(())
    };
    let write_bulk =
        || run.write(staging).and_then(|()| tables::write_points(&run.region, &run.findings, staging));
    let write_grids = || grids::write(origin, run, &layers, staging);
    let write_rest = || write_results(origin, &results, &layers, &rows, floating, warnings, staging);
    // The grids and the GeoPackage each keep one thread busy for long, so they start first.
    let ((grids, bulk), (vectors, summary)) =
        rayon::join(|| rayon::join(write_grids, write_bulk), || rayon::join(write_vectors, write_rest));
    vectors.and(bulk).and(grids).and(summary)
}

/// Writes every product of grounded ice and of any `floating` ice, and only then replaces those of an earlier run.
pub fn publish_run(
    origin: &Origin<'_>,
    run: &Run,
    floating: Option<&Floating>,
    mut warnings: Vec<String>,
    mut staging: Staging,
) -> Result<(Summary, Receipt)> {
    let config = origin.config;
    let afloat = floating.map(|floating| write_floating(origin, floating, &staging)).transpose()?.flatten();
    let said =
        afloat.as_ref().map(|summary| &summary.warnings).or(floating.map(|floating| &floating.warnings));
    let fresh = said.into_iter().flatten().filter(|warning| !warnings.contains(warning));
    warnings.extend(fresh.map(|warning| format!("floating ice: {warning}")).collect::<Vec<_>>());
    let rows = afloat.as_ref().map(|summary| &summary.basins).filter(|rows| !rows.is_empty());
    let mut summary =
        write_products(origin, run, rows.map(|rows| totals_table("basin", rows)), warnings, &staging)?;
    summary.floating = floating.map(|floating| Afloat::new(floating.area_km2, afloat.as_ref()));
    staging.text("config.resolved.yaml", &config.resolved_yaml()?)?;
    staging.text("inputs.csv", &origin.inputs_table().to_csv())?;
    staging.json(SUMMARY, &summary)?;

    for (subfolder, set) in DERIVED {
        staging.outdate(&config.output().join(subfolder), set);
    }
    amend_run(config.output(), &mut staging);
    let names = staging.names();
    staging.publish(SUMMARY)?;
    let stamps = names.into_iter().map(|name| (stamp(&config.output().join(&name)), name)).collect();
    let receipt = Receipt {
        summary_json: serde_json::to_string(&summary).unwrap_or_default(),
        basins: summary.basins.clone(),
        closing_table: summary.closing_table.clone(),
        stamps,
    };
    Ok((summary, receipt))
}

/// The tables, series and report.
fn write_results(
    origin: &Origin<'_>,
    results: &Results<'_>,
    layers: &[Layer],
    rows: &[Total],
    floating: Option<Table>,
    mut warnings: Vec<String>,
    staging: &Staging,
) -> Result<Summary> {
    let run = results.run;
    let findings = &run.findings;
    let mut tables = results.tables();
    tables.extend(floating.map(|table| ("floating", table)));
    amplitudes::write_points(&findings.amplitudes, staging)?;
    if let Some(table) = series::write(origin, results, staging, &mut warnings)? {
        tables.push(("series", table));
    }
    let is_of_glaciers = glambie::is_due(origin.config, &run.region) && !run.region.is_afloat;
    if let Some(table) = is_of_glaciers.then(|| glambie::table(results)).flatten() {
        staging.text("glambie.csv", &table.to_csv())?;
    }
    tables.extend(series::annual_table(run, &results.series, None).map(|table| ("annual", table)));
    if let Some(table) = published::table(&origin.config.inputs.published, results, &mut warnings)? {
        tables.push(("published", table));
    }
    for (name, table) in &tables {
        staging.text(&format!("tables/{name}.csv"), &table.to_csv())?;
    }
    let mut summary = Summary::new(origin.config, results, rows.to_vec(), &tables, warnings);
    if let Some(settings) = origin.report {
        let report = Report { origin, results, layers, tables: &tables };
        report.write(settings, &summary.basins, &mut summary.warnings, staging)?;
    }
    Ok(summary)
}

/// What a rerun needs to tell that there is nothing to do, and to say the same again.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Receipt {
    summary_json: String,
    basins: Vec<icemass_mass::Total>,
    closing_table: String,
    stamps: Vec<(Option<icemass_store::Stamp>, String)>,
}

impl Receipt {
    /// What the run said, if every file in its folder is as it was left.
    pub fn into_summary(self, folder: &Path) -> Option<Summary> {
        if !self.stamps.iter().all(|(was, name)| was.is_some() && stamp(&folder.join(name)) == *was) {
            return None;
        }
        let mut summary: Summary = serde_json::from_str(&self.summary_json).ok()?;
        summary.basins = self.basins;
        summary.closing_table = self.closing_table;
        Some(summary)
    }
}

/// Lets a set that is written whole replace the products of the run in `folder`.
pub fn amend_run(folder: &Path, staging: &mut Staging) {
    let whole = if folder.ends_with("floating") { folder.join("..") } else { folder.to_owned() };
    match Staging::listed(folder, "run").or_else(|| Staging::listed(&whole, "run")) {
        Some(products) => staging.adopt(&products),
        // A copy of a run can lose its hidden list.
        None if Run::is_in(folder) => staging.adopt(&staging.destinations()),
        None => {}
    }
}

/// Removes the products of the run in a folder, and what other commands made of them there, unless one is among some `inputs`.
pub fn withdraw_run(folder: &Path, inputs: &[PathBuf]) -> Result<()> {
    Staging::withdraw(folder, "run", inputs)?;
    DERIVED.iter().try_for_each(|(subfolder, set)| Staging::withdraw(&folder.join(subfolder), set, inputs))
}

/// The files that the run in a folder read, as far as it tells. That of floating ice is inside that of the whole run.
pub fn inputs_of_run(folder: &Path) -> Vec<PathBuf> {
    let config = |name: &str| Config::unresolved(&folder.join(name), &[]).ok();
    let config = config("config.resolved.yaml").or_else(|| config("../config.resolved.yaml"));
    config.map_or(Vec::new(), |config| icemass_store::Fingerprints::list(&config.inputs.paths()).paths())
}

/// The checksums of the files that the run in a folder read under some keys of `inputs`.
pub fn sums_of_run(folder: &Path, keys: &[&str]) -> std::collections::BTreeSet<String> {
    let read = |name: &str| std::fs::read_to_string(folder.join(name));
    let table = read("inputs.csv").or_else(|_| read("../inputs.csv")).unwrap_or_default();
    let rows = table.lines().filter(|row| row.split_once(',').is_some_and(|(key, _)| keys.contains(&key)));
    rows.filter_map(|row| Some(row.rsplit_once(',')?.1.to_owned())).collect()
}
