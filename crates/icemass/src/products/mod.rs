//! The files that a run leaves.

mod amplitudes;
pub(crate) mod firn;
pub(crate) mod grids;
pub(crate) mod layers;
pub(crate) mod report;
pub(crate) mod series;
mod summary;
pub(crate) mod tables;
mod vectors;

pub use summary::{Counts, Summary};

use crate::Config;
use crate::config::ReportSettings;
use crate::execution::{Fingerprint, stamp};
use crate::findings::Findings;
use crate::finished::Finished;
use icemass_core::{Error, Result};
use icemass_geoio::write::Staging;
use icemass_report::figures::Curve;
use std::collections::HashSet;
use std::path::PathBuf;

const SUMMARY: &str = "summary.json";

/// What a run was made from.
pub(crate) struct Origin<'a> {
    pub(crate) config: &'a Config,
    pub(crate) fingerprints: &'a [Fingerprint],
    /// Present if the `report` stage is due.
    pub(crate) report: Option<&'a ReportSettings>,
    pub(crate) published: Vec<Curve>,
}

/// Writes every product, and only then replaces those of an earlier run.
pub(crate) fn publish(
    origin: &Origin<'_>,
    run: &Finished,
    mut warnings: Vec<String>,
    staging: Staging,
) -> Result<Published> {
    let (config, Finished { region, findings }, totals) = (origin.config, run, run.totals());
    let main = totals.first().and_then(Option::as_ref);
    let write_vectors = || match origin.report.filter(|report| report.geopackage) {
        Some(_) => vectors::write(run, main, &staging),
        None => Ok(()),
    };
    let write_rest = || {
        let layers = layers::all(findings).unwrap_or_default();
        let (grids, mut tables) =
            rayon::join(|| grids::write(origin, run, &layers, &staging), || tables::all(findings, &totals));
        grids?;
        amplitudes::write_points(&findings.amplitudes, &staging)?;
        let series = series::of(findings, main);
        tables.extend(
            series::write(origin, run, &series, &staging, &mut warnings)?.map(|table| ("series", table)),
        );
        tables::write_points(region, findings, &staging)?;
        tables
            .iter()
            .try_for_each(|(name, table)| staging.text(&format!("tables/{name}.csv"), &table.to_csv()))?;
        let mut summary = Summary::new(config, region, findings, main, &tables, warnings);
        let report = report::Report {
            origin,
            run,
            totals: &totals,
            layers: &layers,
            tables: &tables,
            series: series.last(),
        };
        origin.report.map(|settings| report.write(settings, &mut summary.warnings, &staging)).transpose()?;
        run.write(&staging).map(|()| summary)
    };
    let (vectors, summary) = rayon::join(write_vectors, write_rest);
    let summary = vectors.and(summary)?;
    staging.text("config.resolved.yaml", &config.resolved_yaml()?)?;
    staging.text("inputs.csv", &origin.inputs_table().to_csv())?;
    staging.json(SUMMARY, &summary)?;
    protect(&origin.fingerprints.iter().map(|file| file.path.clone()).collect::<Vec<_>>(), &staging)?;
    Staging::withdraw(&config.output().join("tables"), "tables")?;
    let names = staging.names();
    staging.publish(SUMMARY)?;
    let stamps = names.into_iter().map(|name| (stamp(&config.output().join(&name)), name)).collect();
    Ok(Published {
        basins: summary.basins.clone(),
        closing_table: summary.closing_table.clone(),
        summary,
        stamps,
    })
}

/// What a rerun needs to tell that there is nothing to do, and to say the same again.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Published {
    #[serde(with = "icemass_core::by_name")]
    summary: Summary,
    basins: Vec<crate::Total>,
    closing_table: String,
    stamps: Vec<(Option<crate::execution::Stamp>, String)>,
}

impl Published {
    /// Whether every file in the folder is as it was left.
    pub(crate) fn is_intact(&self, folder: &std::path::Path) -> bool {
        self.stamps.iter().all(|(was, name)| was.is_some() && stamp(&folder.join(name)) == *was)
    }

    pub(crate) fn into_summary(mut self) -> Summary {
        (self.summary.basins, self.summary.closing_table) = (self.basins, self.closing_table);
        self.summary
    }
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

impl Origin<'_> {
    fn inputs_table(&self) -> icemass_report::Table {
        use icemass_report::Cell;
        let row = |file: &Fingerprint| {
            vec![
                Cell::text(file.key),
                Cell::text(&file.path.to_string_lossy()),
                Cell::Count(file.bytes as usize),
                Cell::text(&file.sha256),
            ]
        };
        icemass_report::Table::new(&["input", "path", "bytes", "sha256"], self.fingerprints.iter().map(row))
    }

    fn settings_yaml(&self) -> String {
        serde_yaml::to_string(&self.config.product.stages).unwrap_or_default()
    }

    /// The attributes of a NetCDF file or a map.
    fn tags(&self, findings: &Findings, title: &str) -> Vec<(&'static str, String)> {
        let of_key = |files: &[Fingerprint]| match files {
            [first, _, _, _, _, _, ..] => {
                format!("{}: {} files, listed in inputs.csv\n", first.key, files.len())
            }
            few => few
                .iter()
                .map(|file| {
                    format!(
                        "{}: {} sha256 {}\n",
                        file.key,
                        file.path.file_name().unwrap_or_default().display(),
                        file.sha256
                    )
                })
                .collect(),
        };
        let mut tags = vec![
            ("title", format!("Ice-sheet elevation and mass change: {title}")),
            (
                "source",
                format!("icemass {}, pipeline {}", env!("CARGO_PKG_VERSION"), self.config.product.pipeline),
            ),
            ("icemass_inputs", self.fingerprints.chunk_by(|a, b| a.key == b.key).map(of_key).collect()),
            ("icemass_settings", self.settings_yaml()),
        ];
        tags.extend(findings.caveat().map(|caveat| ("comment", caveat.to_owned())));
        tags
    }
}
