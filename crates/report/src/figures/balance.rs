//! Figures of the totals.

use super::{CHART_SIZE, Figure, LINES, around, axes, bar, whisker, write};
use icemass_core::statistics::{median, variance};
use icemass_mass::{Estimate, Totals, Zone};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

const MASS: &str = "mass change (Gt/yr)";
const VOLUME: &str = "volume change (km³/yr)";

fn slots(count: usize) -> std::ops::Range<f64> {
    -0.6..count as f64 - 0.4
}

/// From the observed change to the mass, a correction at a time.
pub fn waterfall(totals: &Totals<'_>) -> Option<Figure> {
    let (steps, sigma) = (totals.budget(), totals.total().mass_gt_per_yr.sigma.unwrap_or(0.0));
    let (mut level, last) = (0.0, steps.len().checked_sub(1)?);
    let span = |(index, step): (usize, &icemass_mass::Step)| {
        let from = if index == last { 0.0 } else { level };
        level = from + step.mass_gt_per_yr.unwrap_or(0.0);
        [from, level]
    };
    let spans: Vec<[f64; 2]> = steps.iter().enumerate().map(span).collect();
    let names: Vec<String> =
        steps.iter().map(|step| step.name.replace('_', "\n").replace("gia", "GIA")).collect();
    Some(Figure::new(
        "budget",
        "From the observed change, taken as ice, to the mass. The whisker is one sigma.",
        CHART_SIZE,
        |area| {
            let range = around(spans.as_flattened().iter().copied().chain([level - sigma, level + sigma]));
            let mut chart = axes(area, [slots(steps.len()), range], ["", MASS], &names)?;
            for (index, &[from, to]) in spans.iter().enumerate() {
                bar(&mut chart, index, [from, to], index == 0 || index == last)?;
                let (x, y) = chart.backend_coord(&(index as f64, from.max(to)));
                let digits = if level.abs() < 10.0 { 3 } else { 1 };
                write(
                    area,
                    &format!("{:+.digits$}", to - from).replace('-', "−"),
                    (x, y - 20),
                    HPos::Center,
                    28,
                )?;
            }
            whisker(&mut chart, (last as f64, level), sigma).map(|()| String::new())
        },
    ))
}

/// The total in each band of height.
pub fn bands(totals: &Totals<'_>) -> Option<Figure> {
    let has_mass = !totals.assumptions().is_empty();
    let zones = Some(totals.bands()).filter(|zones| !zones.is_empty())?;
    let of = |&zone: &Zone| {
        Some(totals.of(&totals.whole(), zone))
            .map(|total| if has_mass { total.mass_gt_per_yr } else { total.volume_km3_per_yr })
    };
    let both = |estimate: Estimate| [estimate.value, estimate.sigma].map(|figure| figure.unwrap_or(0.0));
    let figures: Vec<[f64; 2]> = zones.iter().filter_map(of).map(both).collect();
    let names: Vec<String> = zones
        .iter()
        .map(|zone| zone.name().replace(" to ", " to\n").replace(" m", "").replace('_', "\n"))
        .collect();
    Some(Figure::new(
        "bands",
        "The change in each band of height, in metres. Whiskers are one sigma.",
        CHART_SIZE,
        |area| {
            let range = around(figures.iter().flat_map(|[value, sigma]| [0.0, value - sigma, value + sigma]));
            let mut chart =
                axes(area, [slots(zones.len()), range], ["", if has_mass { MASS } else { VOLUME }], &names)?;
            for (index, &[value, sigma]) in figures.iter().enumerate() {
                bar(&mut chart, index, [0.0, value], false)?;
                whisker(&mut chart, (index as f64, value), sigma)?;
            }
            Ok(String::new())
        },
    ))
}

/// The outline of a Gaussian kernel density with Silverman's width, as levels and half-widths of at most one.
fn density(values: &[f64]) -> Vec<(f64, f64)> {
    let width =
        (1.06 * variance(values.iter().copied()).sqrt() * (values.len() as f64).powf(-0.2)).max(1e-12);
    let range = around(values.iter().flat_map(|value| [value - 2.0 * width, value + 2.0 * width]));
    let levels = (0..=80).map(|step| range.start + (range.end - range.start) * f64::from(step) / 80.0);
    let at = |level: f64| {
        (level, values.iter().map(|value| (-0.5 * ((value - level) / width).powi(2)).exp()).sum::<f64>())
    };
    let outline: Vec<(f64, f64)> = levels.map(at).collect();
    let most = outline.iter().map(|point| point.1).fold(f64::MIN_POSITIVE, f64::max);
    outline.into_iter().map(|(level, density)| (level, density / most)).collect()
}

/// Each method's total volume in the resamples.
pub fn violins(methods: &[(&str, Vec<[f64; 2]>)]) -> Option<Figure> {
    let mut volumes: Vec<Vec<f64>> =
        methods.iter().map(|(_, totals)| totals.iter().map(|total| total[0]).collect()).collect();
    let outlines: Vec<_> = volumes.iter().map(|volumes| density(volumes)).collect();
    let names: Vec<String> = methods.iter().map(|(name, _)| name.replace('_', "\n")).collect();
    let caption = "The total volume in each resample, by method, with its median. It holds only the errors of measurement and gridding.";
    (!methods.is_empty()).then(|| {
        Figure::new("bootstrap", caption, CHART_SIZE, |area| {
            let mut chart = axes(
                area,
                [slots(methods.len()), around(outlines.iter().flatten().map(|point| point.0))],
                ["", VOLUME],
                &names,
            )?;
            for (index, (outline, volumes)) in outlines.iter().zip(&mut volumes).enumerate() {
                let side = |sign: f64| {
                    outline.iter().map(move |&(level, half)| (index as f64 + sign * 0.35 * half, level))
                };
                chart.draw_series([Polygon::new(
                    side(1.0).chain(side(-1.0).rev()).collect::<Vec<_>>(),
                    LINES[0].mix(0.5),
                )])?;
                chart.draw_series([Circle::new((index as f64, median(volumes)), 8, BLACK.filled())])?;
            }
            Ok(String::new())
        })
    })
}
