//! `summary.json`, and the closing table.

use crate::results::Results;
use icemass_config::Config;
use icemass_core::Estimate;
use icemass_mass::Total;
use icemass_report::{Cell, MEANS, Table};
use icemass_stages::{Region, Run};
use serde::Serialize;
use serde_json::Value;

/// The version of the layout of a run folder.
const FORMAT_VERSION: u32 = 1;
const SHOWN_OF_MANY: usize = 10;
/// Basins under this mean size are glaciers.
const SMALL_KM2: f64 = 1000.0;

/// The outcome of a run. What its stages did not reach is `None`.
#[derive(Debug, Clone, Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Summary {
    format_version: u32,
    icemass_version: String,
    pipeline: String,
    /// Whose the figures are.
    #[serde(default)]
    technique: String,
    /// Whether any altimetry or gravity was simulated.
    pub simulated: bool,
    constructed_climate: bool,
    /// The true area of the ice in all basins.
    pub area_km2: f64,
    /// The part of it that has a rate from data near by.
    pub observed_area_km2: Option<f64>,
    /// The part that is not observed, but is filled in from around it. It is in the totals too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub filled_area_km2: Option<f64>,
    /// As gridded, before any correction for firn or bedrock.
    pub volume_km3_per_yr: Estimate,
    /// After all corrections.
    pub mass_gt_per_yr: Estimate,
    /// The sigma of the volume by the rule of a paper, if the recipe follows one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub volume_sigma_as_published: Option<f64>,
    /// The sigma of the mass by that rule.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mass_sigma_as_published: Option<f64>,
    /// The rise of the global mean sea level that the mass stands for.
    pub sea_level_mm_per_yr: Estimate,
    /// The volume over the area that has a rate.
    #[serde(default)]
    pub dhdt_m_per_yr: Estimate,
    /// The mass over that area, in metres of water.
    #[serde(default)]
    pub balance_mwe_per_yr: Estimate,
    /// Present if the config tells floating ice apart. All the other figures are then of grounded ice.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub floating: Option<Afloat>,
    /// The rates that lie beside the basins but in none, and so are in none of the figures above.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outside: Option<Outside>,
    span_yr: Option<[f64; 2]>,
    firn_reference_years: Option<[i32; 2]>,
    /// How much data there was.
    pub counts: Counts,
    fits: Value,
    gridding: Value,
    /// What to know before using the results.
    pub warnings: Vec<String>,
    /// The rows of `tables/basins.csv`, the total last.
    #[serde(skip)]
    pub basins: Vec<Total>,
    /// The first and the last day that the rates stand for.
    #[serde(skip)]
    pub days: Option<[String; 2]>,
    #[serde(skip)]
    pub(crate) closing_table: String,
}

/// The floating ice of a run.
#[derive(Debug, Clone, Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Afloat {
    /// Its true area.
    pub area_km2: f64,
    /// The part of it that has a rate from data near by.
    pub observed_area_km2: Option<f64>,
    /// The change under its surface, which is about a ninth of that of its whole volume.
    pub volume_km3_per_yr: Estimate,
    /// By hydrostatic balance. It does not change the sea's level.
    pub mass_gt_per_yr: Estimate,
}

impl Afloat {
    pub(crate) fn new(area_km2: f64, summary: Option<&Summary>) -> Self {
        Self {
            area_km2,
            observed_area_km2: summary.and_then(|summary| summary.observed_area_km2),
            volume_km3_per_yr: summary.map(|summary| summary.volume_km3_per_yr).unwrap_or_default(),
            mass_gt_per_yr: summary.map(|summary| summary.mass_gt_per_yr).unwrap_or_default(),
        }
    }
}

/// The ice beside a run's basins that has rates.
#[derive(Debug, Clone, Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Outside {
    /// Its true area.
    pub area_km2: f64,
    /// Its change of volume.
    pub volume_km3_per_yr: Estimate,
    /// Its change of mass.
    pub mass_gt_per_yr: Estimate,
}

/// How much data a run had. A count is zero where the run has no such data.
#[derive(Debug, Clone, Copy, Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// Records in the altimetry files.
    pub shots_read: usize,
    /// The records that the culling kept.
    pub shots_kept: usize,
    /// Rates at points.
    pub rates: usize,
    /// Altimetry files that could not be read, and were skipped.
    pub files_skipped: usize,
    /// Monthly gravity fields that were used.
    #[serde(default)]
    pub gravity_months: usize,
}

/// A table of basins as it is printed: of many, only the largest.
pub fn for_terminal(table: &Table, region: &Region) -> Table {
    let most = if region.basins.are_many() { SHOWN_OF_MANY } else { usize::MAX };
    table.largest(most).for_terminal(
        region.area_km2() < SMALL_KM2 * region.basins.names.len() as f64 && !region.cells.is_empty(),
    )
}

/// As JSON, less the keys that have tables of their own.
fn without(value: impl Serialize, keys: &[&str]) -> Value {
    let mut value = serde_json::to_value(value).unwrap_or_default();
    if let Some(entries) = value.as_object_mut() {
        entries.retain(|key, _| !keys.contains(&key.as_str()));
    }
    value
}

impl Summary {
    pub(crate) fn new(
        config: &Config,
        results: &Results<'_>,
        basins: Vec<Total>,
        tables: &[(&str, Table)],
        mut warnings: Vec<String>,
    ) -> Self {
        let Run { region, findings } = results.run;
        let totals = results.totals.first();
        icemass_stages::totals::warn(&basins, &mut warnings);
        let fit = findings.fits.first();
        let shots = findings.culling.as_ref().map(|culling| culling.total()).unwrap_or_default();
        let shown = |(name, table): &(&str, Table)| match *name {
            "basins" | "regions" => Some(for_terminal(table, region)),
            "techniques" => Some(table.clone().with_rows(|row| row[0] == Cell::text("total")).narrowed(5)),
            "culling" => basins.is_empty().then(|| table.clone()),
            "offsets" | "sensors" | "amplitudes" => Some(table.clone()),
            "errors" => Some(
                table
                    .largest(0)
                    .keeping(|name| !["volume_", "firn_"].iter().any(|part| name.starts_with(part))),
            ),
            "methods" => {
                (findings.fits.len() > 1).then(|| table.clone().keeping(|name| !MEANS.contains(&name)))
            }
            "budget" => {
                totals.is_some_and(|totals| icemass_mass::steps(totals).len() > 2).then(|| table.clone())
            }
            _ => None,
        };
        let closing_table =
            tables.iter().filter_map(shown).map(|table| table.to_text()).collect::<Vec<_>>().join("\n");
        let total = basins.last();
        if let Some((outside, total)) = findings.outside.zip(total) {
            warnings.extend(outside.warning(total.volume_km3_per_yr.value, total.mass_gt_per_yr.value));
        }
        Self {
            format_version: FORMAT_VERSION,
            icemass_version: env!("CARGO_PKG_VERSION").to_owned(),
            pipeline: config.pipeline.clone(),
            technique: results.technique().name().to_owned(),
            simulated: findings.is_simulated,
            area_km2: total.map_or_else(|| region.area_km2(), |total| total.area_km2),
            observed_area_km2: total.map(|total| total.observed_area_km2),
            volume_km3_per_yr: total.map(|total| total.volume_km3_per_yr).unwrap_or_default(),
            mass_gt_per_yr: total.map(|total| total.mass_gt_per_yr).unwrap_or_default(),
            volume_sigma_as_published: total.and_then(|total| total.volume_sigma_as_published),
            mass_sigma_as_published: total.and_then(|total| total.mass_sigma_as_published),
            counts: Counts {
                files_skipped: findings.files_skipped,
                gravity_months: findings.gravity.as_ref().map_or(0, |weighing| weighing.times_yr.len()),
                shots_read: shots.read,
                shots_kept: shots.kept(),
                rates: fit.map_or(0, |fit| fit.rates.points.len()),
            },
            fits: without(fit.and_then(|fit| fit.tally.as_ref()), &["offsets", "set_aside", "nearest"]),
            gridding: without(fit.and_then(|fit| fit.gridding.as_ref()), &["empirical"]),
            sea_level_mm_per_yr: total.map(Total::sea_level_mm_per_yr).unwrap_or_default(),
            dhdt_m_per_yr: total.map(Total::dhdt_m_per_yr).unwrap_or_default(),
            balance_mwe_per_yr: total.map(Total::balance_mwe_per_yr).unwrap_or_default(),
            filled_area_km2: total.map(|total| total.filled_area_km2).filter(|&km2| km2 > 0.0),
            floating: None,
            outside: findings.outside.map(|outside| Outside {
                area_km2: outside.area_km2,
                volume_km3_per_yr: Estimate::without_sigma(outside.volume_km3_per_yr),
                mass_gt_per_yr: Estimate::without_sigma(outside.mass_gt_per_yr),
            }),
            span_yr: findings.span_yr,
            days: findings.days(),
            firn_reference_years: totals.and_then(|totals| totals.balance.firn.reference_years),
            constructed_climate: findings.has_constructed_climate,
            warnings,
            basins,
            closing_table,
        }
    }
}

impl Summary {
    /// What to say above its figures, if they are not of real ice.
    #[doc(hidden)]
    pub fn caveat(&self) -> Option<&'static str> {
        self.simulated
            .then_some("Simulated data")
            .or(self.constructed_climate.then_some("With a constructed climate"))
    }
}

/// The closing table: the basins, or for a run that stopped before them, the culling.
impl std::fmt::Display for Summary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if let Some(caveat) = self.caveat() {
            writeln!(f, "{caveat}")?;
        }
        f.write_str(&self.closing_table)?;
        if let Some(Afloat { area_km2, mass_gt_per_yr: Estimate { value: Some(gt), sigma, .. }, .. }) =
            &self.floating
        {
            let sigma = sigma.map_or(String::new(), |sigma| format!(" ± {sigma:.2}"));
            writeln!(f, "\nAll that is grounded. Floating ice: {area_km2:.0} km², {gt:.2}{sigma} Gt/yr")?;
        }
        Ok(())
    }
}
