//! What a run was made from, as its files tell it.

use icemass_config::{Config, ReportSettings};
use icemass_report::figures::Curve;
use icemass_stages::Findings;
use icemass_store::Fingerprint;

/// What a run was made from.
pub struct Origin<'a> {
    /// Its config.
    pub config: &'a Config,
    /// Its input files.
    pub fingerprints: &'a [Fingerprint],
    /// Present if the `report` stage is due.
    pub report: Option<&'a ReportSettings>,
    /// The published series to draw beside its own.
    pub published: Vec<Curve>,
}

impl Origin<'_> {
    pub(crate) fn inputs_table(&self) -> icemass_report::Table {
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

    pub(crate) fn settings_yaml(&self) -> String {
        serde_yaml::to_string(&self.config.stages).unwrap_or_default()
    }

    /// The attributes of a NetCDF file or a map.
    pub(crate) fn tags(&self, findings: &Findings, title: &str) -> Vec<(&'static str, String)> {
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
            ("source", format!("icemass {}, pipeline {}", env!("CARGO_PKG_VERSION"), self.config.pipeline)),
            ("icemass_inputs", self.fingerprints.chunk_by(|a, b| a.key == b.key).map(of_key).collect()),
            ("icemass_settings", self.settings_yaml()),
        ];
        tags.extend(findings.caveat().map(|caveat| ("comment", caveat.to_owned())));
        tags
    }
}
