//! A submission to IMBIE: surname, group, set of basins, basin and two areas; then a date, a mass and its error,
//! or a start, an end, a rate and its error.

use super::series::Point;
use crate::published::series::Published;
use icemass_core::statistics::mean;
use icemass_core::{Error, Result};
use icemass_geoio::text::{Column, Table};
use std::path::Path;

const FIX: &str = "Give a submission of mass balance, with 9 columns for dM or 10 for dM/dt";
/// Dates are rounded to about this.
const ROUNDING_YR: f64 = 0.006;

/// Whether a file's first lines name one of IMBIE's sets of basins in their third column.
pub(super) fn is_in(head: &str) -> bool {
    let names_set = |line: &str, separator: char| {
        let cell = line.split(separator).filter(|cell| !cell.is_empty()).nth(2).unwrap_or_default();
        ["zwally", "rignot"].contains(&cell.trim().trim_matches('"').to_lowercase().as_str())
    };
    let is_row = |line: &&str| {
        line.matches(|letter: char| letter.is_ascii_digit()).count() > 8 && !line.starts_with('#')
    };
    head.lines()
        .filter(is_row)
        .any(|line| [',', ';', '\t', '|', ' '].into_iter().any(|separator| names_set(line, separator)))
}

/// Sums rates month by month. Where several cover a month, as running means do, it takes their mean.
fn summed(rates: &[[f64; 4]]) -> Vec<Point> {
    let first_yr = rates.iter().map(|rate| rate[0]).fold(f64::MAX, f64::min);
    let last_yr = rates.iter().map(|rate| rate[1]).fold(f64::MIN, f64::max);
    if rates.is_empty() {
        return Vec::new();
    }
    let months = (12.0 * (last_yr - first_yr)).round().max(1.0);
    let step_yr = (last_yr - first_yr) / months;
    let mut sum_gt = 0.0;
    let mut points = vec![Point::new(first_yr, 0.0, f64::NAN)];
    for month in 1..=months as u32 {
        let time_yr = first_yr + step_yr * f64::from(month);
        let middle_yr = time_yr - step_yr / 2.0;
        let covering = || {
            rates.iter().filter(|rate| (rate[0] - ROUNDING_YR..rate[1] + ROUNDING_YR).contains(&middle_yr))
        };
        let gain_gt = step_yr * mean(covering().map(|rate| rate[2]));
        let error = mean(covering().map(|rate| rate[3]));
        sum_gt += if gain_gt.is_nan() { 0.0 } else { gain_gt };
        let mass_gt = if gain_gt.is_nan() { f64::NAN } else { sum_gt };
        let rate_error = Some([error, mean(covering().map(|rate| rate[1] - rate[0]))]);
        points.push(Point { time_yr, mass_gt, sigma_gt: f64::NAN, rate_error });
    }
    points
}

fn years(table: &Table, column: Column) -> Result<Vec<f64>> {
    let years = table.complete_numbers(column, "every row needs its date")?;
    match years.iter().position(|year| !(1800.0..2200.0).contains(year)) {
        Some(row) => Err(table.bad_cell(row, column, "which is not a decimal year", FIX)),
        None => Ok(years),
    }
}

pub(super) fn read(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Published>> {
    let table = Table::read(path, &[&["9"]], FIX)?;
    warnings.extend(table.warnings());
    let columns: Vec<Column> = table.columns().collect();
    let group = table.cell(0, columns[1]).to_lowercase();
    if ["surface", "smb", "gia"].iter().any(|word| group.contains(word)) {
        return Err(table.bad_cell(0, columns[1], "which is not the ice's whole mass balance", FIX));
    }
    if columns.len() > 10 {
        return Err(Error::input(format!("has {} columns", columns.len()), FIX));
    }
    let areas_km2 = table.numbers(columns[4])?;
    let starts_yr = years(&table, columns[6])?;
    let ends_yr = if columns.len() == 10 { Some(years(&table, columns[7])?) } else { None };
    let values = table.numbers(columns[columns.len() - 2])?;
    let sigmas = table.numbers(columns[columns.len() - 1])?;
    if let Some(row) =
        ends_yr.iter().flatten().zip(&starts_yr).position(|(end_yr, start_yr)| end_yr < start_yr)
    {
        return Err(table.bad_cell(row, columns[7], "which is before its start", FIX));
    }

    // The whole ice sheet may come once for each set of basins.
    let key = |row: usize| {
        (table.label(row, columns[3]).unwrap_or_default(), table.cell(row, columns[2]).to_lowercase())
    };
    let mut rows: Vec<usize> = (0..table.rows()).collect();
    rows.sort_by_cached_key(|&row| key(row));
    let series = |rows: &[usize]| {
        let points = match &ends_yr {
            None => rows.iter().map(|&row| Point::new(starts_yr[row], values[row], sigmas[row])).collect(),
            Some(ends_yr) => {
                // A rate that has one date stands for the month that starts then.
                let end_yr = |row: usize| ends_yr[row].max(starts_yr[row] + 1.0 / 12.0 - ROUNDING_YR);
                let known = rows.iter().filter(|&&row| !values[row].is_nan());
                summed(
                    &known
                        .map(|&row| [starts_yr[row], end_yr(row), values[row], sigmas[row]])
                        .collect::<Vec<_>>(),
                )
            }
        };
        Published::new(key(rows[0]).0, areas_km2[rows[0]].max(0.0), points)
    };
    Ok(rows.chunk_by(|&a, &b| key(a) == key(b)).map(series).collect())
}
