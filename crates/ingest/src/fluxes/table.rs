//! A table of one flux: with a row for each basin and time, or with a column for each basin.

use super::spans::{self, SLACK_YR};
use icemass_core::time::{calendar_year, day_of};
use icemass_core::{Error, Result};
use icemass_geoio::text::{Column, Table};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const FIX: &str = "Give it `basin`; `start` and `end`, or a `date`; and `discharge` and `discharge_sigma`, or `smb` and `smb_sigma`, in Gt/yr";
const TIME: &[&str] = &["start", "date", "time", "year", "time_yr"];
const BASIN: &[&str] = &["basin", "region", "sector", "drainage region id"];
/// Columns of a wide table that are no basin. Only a name can tell: a basin's column may be all words by mistake.
const REMARKS: &[&str] = &["remark", "remarks", "note", "notes", "comment", "comments"];
/// The column of IMBIE's format, which for surface balance holds each month's sum, dated by the month's end.
const OF_IMBIE: &str = "relative mass change";
/// What ends the name of a column of sigmas, beside that of its values.
const SIGMAS: [&str; 4] = ["sigma", "uncertainty", "error", "err"];

/// The file is a table with `basin`; `start` and `end`, or a date; and the flux and its sigma in Gt/yr. It may instead have a column for each basin.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct FluxSource {
    /// The file.
    pub path: PathBuf,
    /// A table like it that has the sigmas, such as Mankoff's `region_err.csv`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<PathBuf>,
}

/// Which flux a table is read for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FluxKind {
    /// The ice that crosses the grounding line.
    Discharge,
    /// The mass that the surface gains.
    SurfaceBalance,
}

impl FluxKind {
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Discharge => &["discharge", "discharge_gt_per_yr", "d"],
            Self::SurfaceBalance => {
                &["smb", "smb_gt_per_yr", "surface_balance", "surface mass change", OF_IMBIE]
            }
        }
    }
}

/// The flux of one basin, or of all the ice if it has no name.
#[derive(Debug, Clone)]
pub struct FluxTable {
    /// As the table writes it.
    pub name: Option<String>,
    /// In order of time, and apart.
    pub spans_yr: Vec<[f64; 2]>,
    /// The mean in each.
    pub gt_per_yr: Vec<f64>,
    /// NaN where the table has none.
    pub sigmas: Vec<f64>,
}

/// The rows of one basin, and its columns.
struct Series {
    name: Option<String>,
    rows: Vec<usize>,
    values: Column,
    sigmas: Option<Column>,
}

fn sigma_beside(table: &Table, names: &[&str]) -> Result<Option<Column>> {
    let names: Vec<String> =
        names.iter().flat_map(|name| SIGMAS.map(|ending| format!("{name} {ending}"))).collect();
    table.find(&names.iter().map(String::as_str).collect::<Vec<_>>())
}

/// A name without the units in brackets after it.
fn bare(name: &str) -> &str {
    name.split(['(', '[']).next().unwrap_or(name).trim()
}

fn series(table: &Table, kind: FluxKind) -> Result<Vec<Series>> {
    let basin = table.find(BASIN)?;
    let values = table.find(kind.names())?;
    if let Some(values) = values.filter(|&values| basin.is_some() || bare(table.name(values)).len() > 1) {
        let sigmas = sigma_beside(table, kind.names())?.or(table.find(&SIGMAS)?);
        let mut by_name: BTreeMap<Option<String>, Series> = BTreeMap::new();
        for row in 0..table.rows() {
            let name = basin.map(|basin| {
                table.label(row, basin).ok_or_else(|| table.bad_cell(row, basin, "which names no basin", FIX))
            });
            let name = name.transpose()?;
            let key = name.as_deref().map(str::to_lowercase);
            by_name.entry(key).or_insert(Series { name, rows: Vec::new(), values, sigmas }).rows.push(row);
        }
        return Ok(by_name.into_values().collect());
    }
    if basin.is_some() {
        return Err(Error::input(format!("has no column `{}`", kind.names()[0]), FIX));
    }
    let mut all = Vec::new();
    for values in table.columns() {
        let name = bare(table.name(values));
        let lower = name.to_lowercase();
        if !(name.is_empty()
            || lower == "end"
            || REMARKS.contains(&lower.as_str())
            || TIME.contains(&lower.as_str())
            || SIGMAS.iter().any(|ending| lower.ends_with(ending)))
        {
            let basin = name
                .rsplit_once([' ', '_'])
                .filter(|(_, last)| kind.names().contains(&last.to_lowercase().as_str()));
            let own = Some(basin.map_or(name, |(basin, _)| basin).to_owned());
            all.push(Series {
                name: own,
                rows: (0..table.rows()).collect(),
                values,
                sigmas: sigma_beside(table, &[name])?,
            });
        }
    }
    Ok(all)
}

/// Whether a column's units make it the sum over each row's time, and not a rate.
fn is_sum(table: &Table, column: Column) -> Result<bool> {
    let Some(units) = table.units(column) else { return Ok(false) };
    match units.to_lowercase().replace([' ', '^', '{', '}', '$', '.'], "").as_str() {
        "gt" | "gt/month" => Ok(true),
        "gt/yr" | "gt/year" | "gt/a" | "gt/y" | "gtyr-1" | "gta-1" | "gtyr⁻¹" => Ok(false),
        _ => Err(Error::input(
            format!("has `{}` in {units}", table.name(column)),
            "Give it in Gt/yr, or in Gt for each row's time",
        )),
    }
}

fn read(path: &Path, kind: FluxKind, warnings: &mut Vec<String>) -> Result<Vec<FluxTable>> {
    let table = Table::read_with_totals(path, &[TIME], FIX)?;
    warnings.extend(table.warnings());
    let years = |column| {
        Ok(table
            .instants_s(column, None)?
            .into_iter()
            .map(|time_s| if time_s.is_nan() { time_s } else { calendar_year(time_s) })
            .collect())
    };
    let starts_yr: Vec<f64> = years(table.require(TIME, FIX)?)?;
    let ends_yr: Option<Vec<f64>> = table.find(&["end"])?.map(years).transpose()?;
    let mut columns: Vec<(Column, Vec<f64>)> = Vec::new();
    let mut incomplete = 0;
    let mut all = Vec::new();
    for Series { name, mut rows, values, sigmas } in series(&table, kind)? {
        for column in [Some(values), sigmas].into_iter().flatten() {
            if columns.iter().all(|(known, _)| *known != column) {
                let mut numbers = table.numbers(column)?;
                warnings.extend(
                    icemass_geoio::sentinel::remove(&mut numbers)
                        .into_iter()
                        .map(|note| format!("{}: {note}", path.display())),
                );
                columns.push((column, numbers));
            }
        }
        let cell = |column: Option<Column>, row: usize| {
            columns
                .iter()
                .find(|(known, _)| Some(*known) == column)
                .map_or(f64::NAN, |(_, numbers)| numbers[row])
        };
        let before = rows.len();
        rows.retain(|&row| {
            !(cell(Some(values), row) + starts_yr[row] + ends_yr.as_ref().map_or(0.0, |ends_yr| ends_yr[row]))
                .is_nan()
        });
        incomplete += before - rows.len();
        rows.sort_by(|&a, &b| starts_yr[a].total_cmp(&starts_yr[b]));
        let spans_yr = match &ends_yr {
            Some(ends_yr) => {
                spans::of_bounds(rows.iter().map(|&row| [starts_yr[row], ends_yr[row]]).collect())
            }
            None => spans::of_dates(
                &rows.iter().map(|&row| starts_yr[row]).collect::<Vec<_>>(),
                bare(table.name(values)).eq_ignore_ascii_case(OF_IMBIE),
            ),
        };
        let is_apart = |index: usize| {
            let is_after = index == 0
                || (spans_yr[index][0] > spans_yr[index - 1][1] - SLACK_YR
                    && starts_yr[rows[index]] > starts_yr[rows[index - 1]]);
            is_after && spans_yr[index][1] > spans_yr[index][0]
        };
        if let Some(index) = (0..rows.len()).find(|&index| !is_apart(index)) {
            let day = day_of(starts_yr[rows[index]]);
            let cause = format!(
                "the row of {} for {day} overlaps another, or stands for no time",
                name.as_deref().unwrap_or("all the ice")
            );
            return Err(Error::input(
                cause,
                "Give each basin each time once, with an `end` after its `start`",
            ));
        }
        if let Some(&row) = rows.iter().find(|&&row| cell(sigmas, row) < 0.0) {
            return Err(table.bad_cell(
                row,
                sigmas.unwrap_or(values),
                "which is negative",
                "Leave unknown sigmas empty",
            ));
        }
        let is_sum = is_sum(&table, values)?;
        let rates = |column| {
            let rate = |(&row, [start_yr, end_yr]): (&usize, &[f64; 2])| {
                cell(column, row) / if is_sum { end_yr - start_yr } else { 1.0 }
            };
            rows.iter().zip(&spans_yr).map(rate).collect()
        };
        all.push(FluxTable { name, gt_per_yr: rates(Some(values)), sigmas: rates(sigmas), spans_yr });
    }
    warnings.extend((incomplete > 0).then(|| {
        format!("{}: {incomplete} values are missing or have no time, and are left out", path.display())
    }));
    if all.is_empty() {
        return Err(Error::input("has no column of values", FIX));
    }
    if let Some(empty) = all.iter().find(|flux| flux.spans_yr.is_empty()) {
        let name = empty.name.as_deref().unwrap_or("the ice");
        return Err(Error::input(
            format!("has no value with a date for {name}"),
            "Give its values, or take it out",
        ));
    }
    Ok(all)
}

/// Reads the flux of each basin that a table has.
pub fn read_fluxes(
    source: &FluxSource,
    kind: FluxKind,
    warnings: &mut Vec<String>,
) -> Result<Vec<FluxTable>> {
    let mut all = read(&source.path, kind, warnings).map_err(|error| error.in_file(&source.path))?;
    let Some(path) = &source.errors else { return Ok(all) };
    let errors = read(path, kind, warnings).map_err(|error| error.in_file(path))?;
    let is_alone = all.len() == 1 && errors.len() == 1;
    for flux in &mut all {
        let same = errors
            .iter()
            .find(|other| (is_alone || other.name == flux.name) && other.spans_yr == flux.spans_yr);
        let cause = || format!("does not have the basins and the dates of {}", source.path.display());
        flux.sigmas.clone_from(
            &same
                .ok_or_else(|| Error::input(cause(), "Give two tables of one edition").in_file(path))?
                .gt_per_yr,
        );
    }
    Ok(all)
}
