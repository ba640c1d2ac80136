//! The keys of a config. Each stage's own keys are declared in its crate.

use super::Sources;
use icemass_core::time::{Period, parse_date, year_of};
use icemass_core::units::{DAY_S, M_PER_KM};
use icemass_core::{Error, Extent, Result, Switch};
use icemass_corrections::{BiasSettings, ElasticSettings, GiaSettings};
use icemass_dhdt::{DhdtSettings, Method};
use icemass_firn::FirnSettings;
use icemass_ingest::IngestSettings;
use icemass_krige::{BootstrapSettings, GridSettings};
use icemass_mass::{MassSettings, SeriesSettings};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Product {
    /// The recipe: the name of a built-in pipeline, or the path of a pipeline file.
    #[serde(default = "super::pipelines::default_name")]
    pub(crate) pipeline: String,
    /// The days whose shots are used.
    #[serde(default)]
    pub(crate) period: Days,
    /// The map that the results are on.
    #[serde(default)]
    pub(crate) grid: Map,
    /// The files. Each is a path, or a map with `path` and what the file does not say of itself.
    #[serde(default)]
    pub(crate) inputs: Sources,
    /// Settings, merged over the pipeline's. A stage is `off` unless one of the two names it.
    #[serde(default)]
    pub(crate) stages: Stages,
    /// What `icemass fetch` downloads.
    #[serde(default)]
    pub(crate) fetch: crate::fetch::FetchSettings,
    /// How the work is shared out. No result depends on it.
    #[serde(default)]
    pub(crate) execution: crate::execution::Execution,
    /// The folder for the results; without it, `results/` and the config's name.
    pub(crate) output: Option<PathBuf>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Days {
    /// The first day, as in 2003-10-01.
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<String>,
    /// The last day, which is included.
    #[serde(skip_serializing_if = "Option::is_none")]
    end: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Map {
    /// Any projection in metres, as an EPSG code, PROJ string or WKT.
    pub(crate) crs: String,
    /// The side of a cell, km.
    #[schemars(range(min = 0.01, max = 500))]
    pub(crate) cell_km: f64,
    /// The region, as `[xmin, ymin, xmax, ymax]`, km. Without basins or a mask, all of it is ice.
    #[serde(skip_serializing_if = "Option::is_none")]
    extent_km: Option<[f64; 4]>,
}

impl Default for Map {
    fn default() -> Self {
        Self { crs: "EPSG:3413".to_owned(), cell_km: 5.0, extent_km: None }
    }
}

impl Map {
    pub(crate) fn extent(&self) -> Option<Extent> {
        let [west, south, east, north] = self.extent_km?.map(|km| km * M_PER_KM);
        Some(Extent { min_m: [west, south], max_m: [east, north] })
    }
}

/// Writes `report.html`, its figures, and the GeoPackage.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct ReportSettings {
    /// The page's title, if not the config's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) title: Option<String>,
    /// Whether to write the GeoPackage.
    pub(crate) geopackage: bool,
}

impl Default for ReportSettings {
    fn default() -> Self {
        Self { title: None, geopackage: true }
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Stages {
    pub(crate) ingest: Switch<IngestSettings>,
    pub(crate) bias: Switch<BiasSettings>,
    pub(crate) dhdt: Switch<DhdtSettings>,
    pub(crate) grid: Switch<GridSettings>,
    pub(crate) firn: Switch<FirnSettings>,
    pub(crate) gia: Switch<GiaSettings>,
    pub(crate) elastic: Switch<ElasticSettings>,
    pub(crate) mass: Switch<MassSettings>,
    pub(crate) bootstrap: Switch<BootstrapSettings>,
    pub(crate) series: Switch<SeriesSettings>,
    pub(crate) report: Switch<ReportSettings>,
}

impl Product {
    /// Checks what no single key can: that the settings fit together.
    pub(super) fn validate(&self) -> Result<()> {
        let Self { inputs, stages, .. } = self;
        let fault = |cause: &str, fix: &str| Err(Error::input(cause, fix));
        let starts = [!inputs.altimetry.is_empty(), inputs.rates.is_some(), inputs.rate_grid.is_some()];
        if starts.iter().filter(|&&given| given).count() != 1 {
            return fault(
                "a run starts from exactly one of `inputs.altimetry`, `inputs.rates` and `inputs.rate_grid`",
                "Give one of them",
            );
        }
        if self
            .grid
            .extent()
            .is_some_and(|extent| (0..2).any(|axis| extent.min_m[axis] >= extent.max_m[axis]))
        {
            return fault("`grid.extent_km` encloses no area", "Write it as [xmin, ymin, xmax, ymax]");
        }
        if stages.gia.on().is_some() && inputs.gia.is_empty() {
            return fault(
                "the `gia` stage has no model",
                "Add `inputs.gia: [{path: ..., units: mm/yr}]`, or set `stages.gia: off`",
            );
        }
        if inputs.gia.iter().any(|model| model.weight.is_some() != inputs.gia[0].weight.is_some()) {
            return fault("only some models in `inputs.gia` have a `weight`", "Give one to each, or to none");
        }
        let methods = stages.dhdt.on().map_or(Vec::new(), DhdtSettings::methods);
        if methods.len() > 1 && inputs.altimetry.is_empty() {
            return fault(
                "`stages.dhdt.compare` needs shots, and this run starts from rates",
                "Set it to `[]`",
            );
        }
        if methods.contains(&Method::M1) && !inputs.altimetry.is_empty() && inputs.dem.is_none() {
            return fault(
                "the method `m1` has no DEM",
                "Add `inputs.dem`, or choose another under `stages.dhdt`",
            );
        }
        if let Some(settings) = stages.grid.on().filter(|_| inputs.rate_grid.is_none()) {
            settings.validate(self.grid.cell_km)?;
            if !settings.drift.is_empty() && inputs.dem.is_none() {
                return fault("`stages.grid.drift` has no DEM", "Add `inputs.dem`, or set it to `[]`");
            }
        }
        if stages.bootstrap.on().is_some() && inputs.rate_grid.is_some() {
            return fault(
                "the `bootstrap` stage resamples tracks, and `inputs.rate_grid` has none",
                "Set `stages.bootstrap: off`",
            );
        }
        if stages.series.on().is_some()
            && (inputs.altimetry.is_empty() || methods.first() == Some(&Method::M4))
        {
            return fault(
                "the `series` stage needs heights through time, which given rates and `m4` do not have",
                "Set `stages.series: off`, or start from altimetry by another method",
            );
        }
        if self.wants_amplitudes() && inputs.climate.is_none() {
            return fault(
                "`stages.series.amplitudes` has no climate for its model",
                "Add `inputs.climate`, or set it to `false`",
            );
        }
        stages.ingest.on().map(IngestSettings::chosen_campaigns).transpose()?;
        if let Some(bias) =
            stages.bias.on().map(BiasSettings::bias).transpose()?.filter(|_| inputs.altimetry.is_empty())
        {
            bias.of_rates_m_per_yr()?;
        }
        self.execution.slurm.validate()?;
        self.period().map(drop)
    }

    pub(crate) fn wants_amplitudes(&self) -> bool {
        self.stages.series.on().is_some_and(|series| series.amplitudes)
    }

    pub(crate) fn has_budget(&self) -> bool {
        self.stages.mass.on().is_some_and(|mass| mass.errors == icemass_mass::Errors::Budget)
    }

    /// A warning if stages are off whose errors the budget then lacks.
    pub(crate) fn gaps_in_budget(&self) -> Option<String> {
        let stages = &self.stages;
        let off = [
            ("firn", stages.firn.on().is_none()),
            ("gia", stages.gia.on().is_none()),
            ("elastic", stages.elastic.on().is_none()),
        ];
        let off: Vec<&str> = off.into_iter().filter(|(_, is_off)| *is_off).map(|(name, _)| name).collect();
        match stages.bootstrap.on() {
            _ if !self.has_budget() => None,
            None => Some("without the `bootstrap` stage the error budget lacks the gridding's errors, so the totals have no sigma".to_owned()),
            _ if off.is_empty() => None,
            _ => Some(format!("neither the mass nor its sigma allows for the stages that are off: {}", off.join(", "))),
        }
    }

    /// A warning for each input that no stage reads.
    pub(crate) fn unused_inputs(&self) -> impl Iterator<Item = String> {
        let Self { inputs, stages, .. } = self;
        let (has_firn, has_elastic) = (stages.firn.on().is_some(), stages.elastic.on().is_some());
        let unused = [
            ("gia", "gia", !inputs.gia.is_empty() && stages.gia.on().is_none()),
            ("climate", "firn", inputs.climate.is_some() && !has_firn && !self.wants_amplitudes()),
            ("firn_air", "firn", inputs.firn_air.is_some() && !has_firn),
            ("love_numbers", "elastic", inputs.love_numbers.is_some() && !has_elastic),
            ("ocean", "elastic", inputs.ocean.is_some() && !has_elastic),
            ("published", "report", !inputs.published.is_empty() && stages.report.on().is_none()),
        ];
        let off = unused.into_iter().filter(|(.., is_unused)| *is_unused).map(|(input, stage, _)| {
            format!("`inputs.{input}` is not applied, since the `{stage}` stage is off; `stages: {{{stage}: {{}}}}` turns it on")
        });
        let replaced = has_firn && inputs.climate.is_some() && inputs.firn_air.is_some();
        let is_speed_unused = inputs.ice_speed.is_some()
            && (inputs.rate_grid.is_some() || !stages.grid.on().is_some_and(GridSettings::takes_drift));
        off.chain(
            is_speed_unused.then(|| "`inputs.ice_speed` is not applied, since nothing is kriged".to_owned()),
        )
        .chain(
            replaced.then(|| {
                "`inputs.climate` is not applied, since `inputs.firn_air` takes its place".to_owned()
            }),
        )
    }

    /// The period in years, if it has both ends.
    pub(crate) fn span_yr(&self) -> Result<Option<[f64; 2]>> {
        let Period { start_s, end_s } = self.period()?;
        Ok((end_s - start_s).is_finite().then(|| [start_s, end_s].map(year_of)))
    }

    pub(crate) fn period(&self) -> Result<Period> {
        let day_s = |key: &str, text: &Option<String>| {
            let refuse = |text| {
                Error::input(
                    format!("`period.{key}` is `{text}`, which is not a date or is ambiguous"),
                    "Write it as 2003-10-01",
                )
            };
            let midnight_s =
                |text: &String| parse_date(text, None).map(|time_s| (time_s / DAY_S).floor() * DAY_S);
            text.as_ref().map(|text| midnight_s(text).ok_or_else(|| refuse(text))).transpose()
        };
        let start_s = day_s("start", &self.period.start)?.unwrap_or(Period::ALWAYS.start_s);
        let end_s = day_s("end", &self.period.end)?.map_or(Period::ALWAYS.end_s, |last_s| last_s + DAY_S);
        (start_s < end_s)
            .then_some(Period { start_s, end_s })
            .ok_or_else(|| Error::input("`period.end` is before `period.start`", "Swap them"))
    }
}
