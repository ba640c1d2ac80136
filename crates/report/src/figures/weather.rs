//! What random snowfall does to a surface: the figures of Rémy and Parrenin (2004).

use super::canvas::LINES;
use super::curves::Curve;
use super::figure::{Figure, Styles};
use super::panels::Layout;
use super::plot::{Plot, Shape};
use crate::units::HEIGHT;

const BINS: usize = 40;
/// A histogram leaves out this part of the values at each end, since a ratio has no bounds.
const TAIL: f64 = 0.01;

fn lines(x_label: &str, y_label: &str, curves: &[Curve]) -> Plot {
    let mut plot = Plot::new(x_label, y_label);
    for (curve, colour) in curves.iter().zip(LINES.into_iter().cycle()) {
        plot.add(Shape::Line(curve.points.clone()), colour, &curve.label);
    }
    plot
}

/// Heights through the years.
pub fn random_heights(styles: &Styles<'_>, name: &str, curves: &[Curve]) -> Figure {
    let plot = lines("Time (years)", HEIGHT, curves);
    styles.plots(name, "The height under one random run of snowfall.", &[plot], Layout::ONE)
}

/// For some rates of compaction: the air that is left of one year's extra snow, and the false trend by the record's length.
pub fn by_compaction(styles: &Styles<'_>, air_cm: &[Curve], trends_cm_per_yr: &[Curve]) -> [Figure; 2] {
    let fading = lines("Time (years)", "Air left by snow of 1 cm of ice (cm)", air_cm);
    let lengths = lines("Length of the record (years)", "Sigma of the false trend (cm/yr)", trends_cm_per_yr);
    [
        styles.plots("fading", "How one year's extra snow fades.", &[fading], Layout::ONE),
        styles.plots("lengths", "The false trend, against the record's length.", &[lengths], Layout::ONE),
    ]
}

fn histograms(x_label: &str, all: &[(String, Vec<f64>)], tail: f64, first_colour: usize) -> Plot {
    let mut sorted: Vec<f64> =
        all.iter().flat_map(|(_, values)| values).copied().filter(|value| value.is_finite()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let [low, high] = [tail, 1.0 - tail]
        .map(|part| sorted.get((part * sorted.len() as f64) as usize).copied().unwrap_or(0.0));
    let width = (high - low) / BINS as f64;
    let mut plot = Plot::new(x_label, "Part of the runs (%)");
    for ((label, values), colour) in all.iter().zip(LINES.into_iter().skip(first_colour)) {
        let step = |bin: usize| {
            let edges = [bin, bin + 1].map(|edge| low + width * edge as f64);
            let count = values.iter().filter(|value| (edges[0]..edges[1]).contains(value)).count();
            edges.map(|x| [x, 100.0 * count as f64 / values.len() as f64, f64::NAN])
        };
        plot.add(Shape::Line((0..BINS).flat_map(step).collect()), colour, label);
    }
    plot
}

/// Histograms of the trends of many runs, and of their ratios to those of ice, each with its label.
pub fn random_trends(
    styles: &Styles<'_>,
    trends_cm_per_yr: &[(String, Vec<f64>)],
    ratios: &[(String, Vec<f64>)],
) -> Figure {
    let plots = [
        histograms("Trend of the height (cm/yr)", trends_cm_per_yr, TAIL / 10.0, 0),
        histograms("Trend of the surface over that of ice", ratios, 3.0 * TAIL, 1),
    ];
    styles.plots("trends", "The false trends of many random runs of snowfall.", &plots, Layout::of_many(2))
}
