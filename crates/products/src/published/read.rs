//! The files that hold published series.

use super::series::Point;
use super::submission;
use crate::published::series::Published;
use icemass_config::PublishedSource;
use icemass_core::time::year_of;
use icemass_core::units::KG_PER_GT;
use icemass_core::{Error, Result, natural_order};
use icemass_geoio::text::{self, Table};
use std::collections::BTreeMap;
use std::path::Path;

const COLUMNS: &str = "Give one of IMBIE's tables in Gt, TU Dresden's GRACE basin file, or a table with the columns year, mass_gt and sigma_gt";
const TIME: &[&str] = &["year", "time_yr", "time", "date"];
const MASS: &[&str] = &["mass_gt", "Cumulative mass balance (Gt)"];
const WHOLE: &str = "total";

/// After two columns of time, each region has a mass and a sigma in kg. They count from 1, and the last is the whole ice sheet.
fn dresden(path: &Path) -> Result<Vec<Published>> {
    let table = Table::read(path, &[&["4"]], COLUMNS)?;
    let columns: Vec<Vec<f64>> =
        table.columns().map(|column| table.numbers(column)).collect::<Result<_>>()?;
    let (regions, []) = columns[2..].as_chunks() else {
        return Err(Error::input("has a mass without its sigma", "Download it again"));
    };
    let series = |([masses_kg, sigmas_kg], number): (&[Vec<f64>; 2], usize)| {
        let point =
            |row: usize| Point::new(columns[0][row], masses_kg[row] / KG_PER_GT, sigmas_kg[row] / KG_PER_GT);
        let name = if number == regions.len() { WHOLE.to_owned() } else { number.to_string() };
        Published::new(name, 0.0, (0..table.rows()).map(point).collect())
    };
    Ok(regions.iter().zip(1..).map(series).collect())
}

fn table(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Published>> {
    let mut table = Table::read(path, &[TIME, MASS], COLUMNS)?;
    let basin = table.find(&["basin"])?;
    if basin.is_some() {
        table = Table::read_with_totals(path, &[TIME, MASS], COLUMNS)?;
    }
    warnings.extend(table.warnings());
    let times_s = table.instants_s(table.require(TIME, COLUMNS)?, None)?;
    let masses_gt = table.numbers(table.require(MASS, COLUMNS)?)?;
    // IMBIE's sigma of the mass adds up from 1992, and says nothing of a change within a few years.
    let sigmas_gt = table.numbers_or_nan(table.find(&["sigma_gt", "mass_sigma"])?)?;
    let of_rates = table.find(&["Mass balance uncertainty (Gt/yr)"])?;
    let rate_sigmas = table.numbers_or_nan(of_rates)?;
    let mut basins = BTreeMap::<String, Vec<Point>>::new();
    for row in 0..table.rows() {
        let mut point = Point::new(year_of(times_s[row]), masses_gt[row], sigmas_gt[row]);
        if of_rates.is_some() {
            // Its rows are dated by the month's start, and hold the mass at the end.
            point.time_yr += 1.0 / 12.0;
            point.rate_error = Some([rate_sigmas[row], 1.0]);
        }
        let name = basin.map_or(WHOLE.to_owned(), |basin| table.label(row, basin).unwrap_or_default());
        basins.entry(name).or_default().push(point);
    }
    Ok(basins.into_iter().map(|(basin, points)| Published::new(basin, 0.0, points)).collect())
}

/// Its name in a legend or a table.
pub(super) fn label(source: &PublishedSource) -> String {
    let name = || source.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    source.label.clone().unwrap_or_else(name)
}

/// Each basin's series, in order of name, and last any of the whole ice sheet.
pub(super) fn series(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Published>> {
    let head = text::head(path)?;
    let read = if head.contains("dm region1 [kg]") {
        dresden(path)
    } else if submission::is_in(&head) {
        submission::read(path, warnings)
    } else {
        table(path, warnings)
    };
    let mut all = read.map_err(|error| error.in_file(path))?;
    let gaps: usize = all.iter().map(|published| published.incomplete).sum();
    warnings.extend(
        (gaps > 0).then(|| format!("{}: {gaps} rows without a time or a mass are left out", path.display())),
    );

    all.sort_by(|a, b| a.is_whole().cmp(&b.is_whole()).then(natural_order(&a.series.name, &b.series.name)));
    Ok(all)
}
