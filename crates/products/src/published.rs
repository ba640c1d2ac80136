//! Published series of mass, to draw beside a run's own.

use icemass_config::PublishedSource;
use icemass_core::statistics::regression;
use icemass_core::time::year_of;
use icemass_core::units::KG_PER_GT;
use icemass_core::{Error, Result};
use icemass_geoio::text::{self, Table};
use icemass_report::figures::Curve;
use std::path::Path;

const COLUMNS: &str = "Give IMBIE's table in Gt, TU Dresden's GRACE basin file, or a table with the columns year, mass_gt and sigma_gt";
const NAMES: [&[&str]; 2] = [&["year", "time", "date"], &["mass_gt", "Cumulative mass balance (Gt)"]];
/// A series is drawn this far beyond the run's period.
const BEYOND_YR: f64 = 1.0;

/// After two columns of time, each region has a mass and a sigma in kg. The last is the whole ice sheet.
fn dresden(path: &Path) -> Result<Vec<[f64; 3]>> {
    let (mut points, mut width) = (Vec::new(), None);
    for (line, number) in text::read(path)?.lines().zip(1..) {
        if line.trim().is_empty() || line.starts_with('#') {
            continue;
        }
        let numbers: Option<Vec<f64>> = line.split_whitespace().map(|cell| cell.parse().ok()).collect();
        let Some(all @ &[year, _, .., kg, sigma_kg]) = numbers.as_deref() else {
            let cause = format!("line {number} is not a time with masses and sigmas");
            return Err(Error::input(cause, "Download it again"));
        };
        if *width.get_or_insert(all.len()) != all.len() {
            return Err(Error::input("has lines of different lengths", "Download it again"));
        }
        points.push([year, kg / KG_PER_GT, sigma_kg / KG_PER_GT]);
    }
    Ok(points)
}

fn table(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<[f64; 3]>> {
    let table = Table::read(path, &NAMES, COLUMNS)?;
    warnings.extend(table.warnings());
    let times_s = table.instants_s(table.require(NAMES[0], COLUMNS)?, None)?;
    let masses_gt = table.numbers(table.require(NAMES[1], COLUMNS)?)?;
    // IMBIE's sigma adds up from 1992, and says nothing of a change within a few years.
    let sigmas_gt = table.numbers_or_nan(table.find(&["sigma_gt"])?)?;
    Ok((0..table.rows()).map(|row| [year_of(times_s[row]), masses_gt[row], sigmas_gt[row]]).collect())
}

/// Reads one.
pub fn read(source: &PublishedSource, warnings: &mut Vec<String>) -> Result<Curve> {
    let is_dresden = text::head(&source.path)?.contains("dm region1 [kg]");
    let mut points = if is_dresden { dresden(&source.path) } else { table(&source.path, warnings) }
        .map_err(|error| error.in_file(&source.path))?;
    let gaps = points.iter().filter(|[year, gt, _]| year.is_nan() || gt.is_nan()).count();
    warnings.extend(
        (gaps > 0).then(|| {
            format!("{}: {gaps} rows without a time or a mass are not drawn", source.path.display())
        }),
    );
    points.retain(|[year, ..]| !year.is_nan());
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let name = || source.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    Ok(Curve { label: source.label.clone().unwrap_or_else(name), points })
}

/// A series around a period, with its trend there in its label and zero in the middle. `None` if it hardly reaches into it.
pub(crate) fn around(curve: &Curve, [start_yr, end_yr]: [f64; 2]) -> Option<Curve> {
    let within = |spare_yr: f64| {
        curve.points.iter().filter(move |point| (start_yr - spare_yr..=end_yr + spare_yr).contains(&point[0]))
    };
    let inside: Vec<[f64; 2]> =
        within(0.0).filter(|point| !point[1].is_nan()).map(|point| [point[0], point[1]]).collect();
    let trend = Some(regression(&inside).0).filter(|trend| inside.len() >= 3 && trend.is_finite())?;
    let zero_gt = icemass_core::statistics::mean(
        inside.iter().map(|[year, gt]| gt - trend * (year - (start_yr + end_yr) / 2.0)),
    );
    Some(Curve {
        label: format!("{}: {} Gt/yr", curve.label, format!("{trend:+.0}").replace('-', "−")),
        points: within(BEYOND_YR).map(|&[year, gt, sigma_gt]| [year, gt - zero_gt, sigma_gt]).collect(),
    })
}
