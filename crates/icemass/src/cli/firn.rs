//! `icemass firn`.

use super::bars::Bars;
use clap::Args;
use icemass_climate::ClimateSource;
use icemass_core::statistics::mean;
use icemass_core::{Error, Progress, Result};
use icemass_firn::{FirnSettings, Model, Transient};
use icemass_geoio::write::Staging;
use icemass_products::firn::{Column, draw_site, write_grid, write_site};
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;
use std::path::{Path, PathBuf};

/// The Community Firn Model's names for the laws whose names differ here.
const OTHER_NAMES: [(&str, &str); 3] =
    [("HLdynamic", "herron_langway"), ("HL", "herron_langway"), ("Arthern2010S", "arthern2010")];

#[derive(Args)]
pub(super) struct Firn {
    /// NetCDF files, or a table for one site
    #[arg(required = true)]
    forcing: Vec<PathBuf>,
    /// The densification law, such as herron_langway, li2011 or gsfc2020
    #[arg(long)]
    law: Option<String>,
    /// The folder for the series and profiles
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// A key of a config's `inputs.climate` or `stages.firn`, as in climate.units.temperature=K or firn.merge=off; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

#[derive(Deserialize, JsonSchema)]
struct Settings {
    climate: ClimateSource,
    #[serde(default)]
    firn: FirnSettings,
}

impl Firn {
    fn settings(&self) -> Result<Settings> {
        let own_name = |law: &'_ String| {
            OTHER_NAMES
                .iter()
                .find(|(other, _)| other.eq_ignore_ascii_case(law))
                .map_or(law.clone(), |(_, law)| (*law).to_owned())
        };
        let paths: Vec<_> = self.forcing.iter().map(|path| path.to_string_lossy()).collect();
        let document =
            serde_json::json!({"climate": {"path": paths}, "firn": {"law": self.law.as_ref().map(own_name)}});
        let overrides: Vec<&str> = self
            .set
            .iter()
            .map(|key| key.trim_start_matches("inputs.").trim_start_matches("stages."))
            .collect();
        let mut settings: Settings = icemass_config::from_overrides(document, &overrides)?;
        settings.climate.path = icemass_config::expand_all(Path::new(""), &settings.climate.path, "climate")?;
        match settings.firn.model {
            Model::Transient => Ok(settings),
            _ => Err(Error::input(
                "this command runs only the transient model",
                "Use `icemass run` for the others",
            )),
        }
    }

    pub(super) fn execute(self) -> Result<String> {
        let (text, warnings) = self.work(&Bars::new())?;
        super::console::warn(&warnings);
        Ok(text)
    }

    /// Returns its result for people, and its warnings.
    pub(super) fn work(self, progress: &dyn Progress) -> Result<(String, Vec<String>)> {
        let Settings { climate: source, firn: settings } = self.settings()?;
        let mut warnings = Vec::new();
        let climate = icemass_stages::read_climate(&source, &settings, None, &mut warnings)?;
        let model =
            Transient::new(&settings, climate.timeline).map_err(|error| error.in_file(&source.path[0]))?;
        let staging = Staging::new(&self.out, "firn", &source.path)?;
        let is_site = climate.nodes.shape == [1, 1];
        progress.start("firn", climate.columns().len());
        let run = |column: usize| {
            let history = model.run(&climate.weather(column));
            progress.advance(1);
            Column::of(history, is_site)
        };
        let columns: Vec<Column> =
            (0..climate.columns().len()).into_par_iter().with_max_len(4).map(run).collect();

        progress.start("write", 1);
        icemass_stages::warn_of_columns(
            columns.iter().map(|kept| (kept.history.is_guarded, kept.history.is_settled())),
            &mut warnings,
        );
        if is_site {
            write_site(&columns[0].history, model.record(), &staging)?;
            draw_site(&columns[0].history, model.record(), climate.is_constructed, &staging)?;
        } else {
            write_grid(&columns, &climate, model.record(), &staging)?;
        }
        let means =
            |value: fn(&Column) -> f64| mean(columns.iter().map(value).filter(|value| !value.is_nan()));
        let summary = serde_json::json!({
            "columns": columns.len(),
            "constructed_climate": climate.is_constructed,
            "reference_years": model.reference_years(),
            "z550_m": means(|kept| kept.history.profile.depth_to_m(550.0)),
            "z830_m": means(|kept| kept.history.profile.depth_to_m(830.0)),
            "fac_m": means(|kept| kept.last().air_m),
            "dh_m": means(|kept| kept.last().height_m()),
            "drift_m_per_yr": means(|kept| kept.history.drift_m_per_yr),
            "layer_steps": columns.iter().map(|kept| kept.history.layer_steps).sum::<usize>(),
            "settings": settings,
            "warnings": warnings,
        });
        staging.json("summary.json", &summary)?;

        staging.publish("summary.json")?;
        let line = |key: &str| format!("{key:<8} {:.3}\n", summary[key].as_f64().unwrap_or(f64::NAN));
        let what =
            if is_site { "The column".to_owned() } else { format!("The mean of {} columns", columns.len()) };
        let lines = ["z550_m", "z830_m", "fac_m", "dh_m"].map(line).concat();
        Ok((format!("{what} at the end of the record:\n{lines}"), warnings))
    }
}
