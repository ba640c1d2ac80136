//! The techniques side by side, as IMBIE draws them.

use super::balance::largest;
use super::canvas::{BLACK, Colour, LINES};
use super::curves::{Curve, in_time};
use super::figure::{Figure, Styles};
use super::panels::Layout;
use super::plot::{Plot, Shape};
use crate::units::{MASS, MASS_RATE};
use icemass_core::statistics::mean;
use icemass_mass::{Account, Entry, Technique};

fn style(technique: Technique) -> (Colour, &'static str) {
    match technique {
        Technique::Altimetry => (LINES[1], "altimetry"),
        Technique::Gravimetry => (LINES[2], "gravimetry"),
        Technique::InputOutput => (LINES[0], "input–output"),
        Technique::Joint => (BLACK, "joint"),
    }
}

/// The total of each through time.
pub fn techniques_through_time(styles: &Styles<'_>, accounts: &[&Account]) -> Option<Figure> {
    let mut plot = Plot::new("Year", MASS);
    for account in accounts {
        let whole = account.entries.last()?;
        let (colour, label) = style(account.technique);
        let [start_yr, end_yr] = account.span_yr;
        let middle_yr = (start_yr + end_yr) / 2.0;
        let rate = whole.total.mass_gt_per_yr;
        let on_trend = |time_yr: f64| {
            let change = rate.times(time_yr - middle_yr);
            [time_yr, change.value.unwrap_or(f64::NAN), change.sigma.unwrap_or(f64::NAN)]
        };
        let Some(series) = &whole.series else {
            plot.add(Shape::Line([start_yr, middle_yr, end_yr].map(on_trend).to_vec()), colour, label);
            continue;
        };
        // Each series has its own zero, so all are moved onto trends that cross in the middle.
        let points = Curve::of(series).0.points;
        let level_gt = mean(points.iter().map(|point| point[1] - on_trend(point[0])[1]));
        let moved: Vec<_> =
            points.iter().map(|&[time_yr, gt, _]| [time_yr, gt - level_gt, on_trend(time_yr)[2]]).collect();
        let Shape::Series(broken) = in_time(&moved) else { continue };
        plot.add(Shape::Line(broken), colour, label);
    }
    let caption = "The total by each technique, from the middle of the period. The bands are one standard deviation of each trend.";
    (accounts.len() > 1).then(|| styles.plots("techniques", caption, &[plot], Layout::ONE))
}

/// The rate of each basin by each.
pub fn techniques_by_basin(styles: &Styles<'_>, accounts: &[&Account]) -> Option<Figure> {
    let basins: Vec<&Entry> = accounts.last()?.entries.iter().filter(|entry| entry.kind == "basin").collect();
    let (basins, note) = largest(&basins, |entry| entry.total.area_km2);
    let mut plot = Plot::new("Basin", MASS_RATE);
    plot.categories = basins.iter().map(|entry| entry.group.name.clone()).collect();
    for (index, account) in accounts.iter().enumerate() {
        let shift = 0.18 * (index as f64 - (accounts.len() - 1) as f64 / 2.0);
        let dot = |(place, basin): (usize, &&&Entry)| {
            let rate = account.of(&basin.group)?.total.mass_gt_per_yr;
            Some([place as f64 + shift, rate.value?, rate.sigma.unwrap_or(f64::NAN)])
        };
        let dots: Vec<_> = basins.iter().enumerate().filter_map(dot).collect();
        let (colour, label) = style(account.technique);
        if !dots.is_empty() {
            plot.add(Shape::Dots(dots), colour, label);
        }
    }
    let caption = format!("Each basin by each technique. Whiskers are one standard deviation.{note}");
    let layout = Layout { shape: 0.4, is_wide: true, ..Layout::ONE };
    (accounts.len() > 1 && basins.len() > 1)
        .then(|| styles.plots("techniques_by_basin", &caption, &[plot], layout))
}
