//! A published total, to draw beside a run's own.

use super::read::{label, series};
use icemass_config::PublishedSource;
use icemass_core::Result;
use icemass_core::statistics::mean;
use icemass_firn::Sampling;
use icemass_report::figures::Curve;

/// A series is drawn this far beyond the run's period.
const BEYOND_YR: f64 = 1.0;

/// Reads that of one file. It has no points if the file has only basins.
pub fn read(source: &PublishedSource, warnings: &mut Vec<String>) -> Result<Curve> {
    let whole = series(&source.path, warnings)?.pop().filter(|last| last.is_whole());
    let points = whole.map_or(Vec::new(), |whole| Curve::of(&whole.series).0.points);
    Ok(Curve { label: label(source), points })
}

/// A series around a period, with its trend there in its label and zero in the middle. `None` if it hardly reaches into it.
pub(crate) fn around(curve: &Curve, span_yr @ [start_yr, end_yr]: [f64; 2]) -> Option<Curve> {
    let within = |spare_yr: f64| {
        curve.points.iter().filter(move |point| (start_yr - spare_yr..=end_yr + spare_yr).contains(&point[0]))
    };
    let inside: Vec<(f64, f64)> =
        within(0.0).filter(|point| !point[1].is_nan()).map(|point| (point[0], point[1])).collect();
    let trend = (inside.len() >= 3)
        .then(|| Sampling::even(span_yr).trend(&inside).0)
        .filter(|trend| trend.is_finite())?;
    let zero_gt = mean(inside.iter().map(|(year, gt)| gt - trend * (year - (start_yr + end_yr) / 2.0)));
    Some(Curve {
        label: format!("{}: {} Gt/yr", curve.label, format!("{trend:+.0}").replace('-', "−")),
        points: within(BEYOND_YR).map(|&[year, gt, sigma_gt]| [year, gt - zero_gt, sigma_gt]).collect(),
    })
}
