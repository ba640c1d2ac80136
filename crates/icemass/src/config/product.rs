//! The keys of a config. Each stage's own keys are declared in its crate.

use icemass_core::time::{Period, parse_date};
use icemass_core::units::{DAY_S, M_PER_KM};
use icemass_core::{Error, Extent, Result, Switch};
use icemass_corrections::{BiasSettings, GiaSettings};
use icemass_dhdt::{DhdtSettings, Method};
use icemass_geoio::{FieldSource, RegionSource};
use icemass_ingest::{AltimetrySource, IngestSettings, RatesSource};
use icemass_krige::{BootstrapSettings, GridSettings};
use icemass_mass::MassSettings;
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
    pub(crate) inputs: Inputs,
    /// Settings, merged over the pipeline's. A stage is `off` unless one of the two names it.
    #[serde(default)]
    pub(crate) stages: Stages,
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

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Inputs {
    /// Heights along tracks.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) altimetry: Vec<AltimetrySource>,
    /// Rates at points, in place of `altimetry`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) rates: Option<RatesSource>,
    /// A raster of rates, in place of `altimetry`; in m/yr unless it says otherwise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) rate_grid: Option<FieldSource>,
    /// The drainage basins. They are also the ice mask, unless `mask` is given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) basins: Option<RegionSource>,
    /// Where there is ice.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mask: Option<RegionSource>,
    /// The height of the surface; in m unless it says otherwise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) dem: Option<FieldSource>,
    /// Models of the bedrock's uplift rate, whose units the file or the config must state.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) gia: Vec<GiaSource>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub(crate) struct GiaSource {
    #[serde(flatten)]
    pub(crate) field: FieldSource,
    /// Its weight relative to the other models. Without any, all count equally.
    #[schemars(extend("exclusiveMinimum" = 0))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) weight: Option<f64>,
}

/// The only setting of a stage that this version does not have.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Unavailable {
    #[default]
    Off,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Stages {
    pub(crate) ingest: Switch<IngestSettings>,
    pub(crate) bias: Switch<BiasSettings>,
    pub(crate) dhdt: Switch<DhdtSettings>,
    pub(crate) grid: Switch<GridSettings>,
    firn: Unavailable,
    pub(crate) gia: Switch<GiaSettings>,
    elastic: Unavailable,
    pub(crate) mass: Switch<MassSettings>,
    pub(crate) bootstrap: Switch<BootstrapSettings>,
    series: Unavailable,
    report: Unavailable,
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
        stages.ingest.on().map(IngestSettings::chosen_campaigns).transpose()?;
        if let Some(bias) =
            stages.bias.on().map(BiasSettings::bias).transpose()?.filter(|_| inputs.altimetry.is_empty())
        {
            bias.of_rates_m_per_yr()?;
        }
        self.period().map(drop)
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
