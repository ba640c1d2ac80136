//! Figures of the totals.

use super::canvas::{BLACK, GAIN, GREY, LINES, LOSS};
use super::figure::{Figure, Styles};
use super::panels::Layout;
use super::plot::{Plot, Shape};
use super::ticks::around;
use crate::units::{MASS_RATE, VOLUME_RATE};
use icemass_core::statistics::{median, variance};
use icemass_core::{Estimate, short_name};
use icemass_mass::{Total, Totals, Zone};

/// More basins than this cannot be named along a page.
pub(super) const MOST_BASINS: usize = 48;
/// Of more, so many are drawn.
const OF_MANY: usize = 24;

/// The rows of the largest basins, in their own order, and what to say if that is not all.
pub(super) fn largest<T>(all: &[T], area: impl Fn(&T) -> f64) -> (Vec<&T>, String) {
    let mut order: Vec<usize> = (0..all.len()).collect();
    order.sort_by(|&a, &b| area(&all[b]).total_cmp(&area(&all[a])));
    order.truncate(if all.len() > MOST_BASINS { OF_MANY } else { MOST_BASINS });
    order.sort_unstable();
    let note = if all.len() > MOST_BASINS {
        format!(" These are the {OF_MANY} largest of {}.", all.len())
    } else {
        String::new()
    };
    (order.into_iter().map(|index| &all[index]).collect(), note)
}

/// Bars with whiskers: of the mass, or of the volume in a run without one.
fn bars(x_label: &str, rows: &[&Total], name: impl Fn(&Total) -> String) -> Plot {
    let has_mass = rows.iter().any(|row| row.mass_gt_per_yr.value.is_some());
    let mut plot = Plot::new(x_label, if has_mass { MASS_RATE } else { VOLUME_RATE });
    for (index, row) in rows.iter().enumerate() {
        plot.categories.push(name(row));
        let Estimate { value, sigma, .. } = if has_mass { row.mass_gt_per_yr } else { row.volume_km3_per_yr };
        let Some(value) = value else { continue };
        plot.add(Shape::Bar(index as f64, [0.0, value]), if value < 0.0 { LOSS } else { GAIN }, "");
        plot.add(Shape::Whiskers(vec![[index as f64, value, sigma.unwrap_or(f64::NAN)]]), BLACK, "");
    }
    plot
}

/// The total of each basin, if there are several.
pub fn basins(styles: &Styles<'_>, rows: &[Total]) -> Option<Figure> {
    let (rows, note) = largest(rows, |row| row.area_km2);
    let layout =
        if rows.len() > 20 { Layout { shape: 0.32, is_wide: true, ..Layout::ONE } } else { Layout::ONE };
    let caption = format!("The change of each basin. Whiskers are one standard deviation.{note}");
    (rows.len() > 1).then(|| {
        styles.plots(
            "basins",
            &caption,
            &[bars("Basin", &rows, |row| short_name(&row.name).to_owned())],
            layout,
        )
    })
}

/// The mass of each basin, and of its ice above and below the equilibrium line: figure 13 of Zwally et al. (2011).
pub fn basins_by_zone(styles: &Styles<'_>, totals: &Totals<'_>) -> Option<Figure> {
    if totals.balance.mass.is_none() || !totals.zones().contains(&Zone::AboveLine) {
        return None;
    }
    let groups = totals.groups.basins();
    let all: Vec<_> = groups.iter().zip(totals.basin_rows()).collect();
    let (basins, note) = largest(&all, |(_, row)| row.area_km2);
    let mut plot = Plot::new("Basin", MASS_RATE);
    plot.categories = basins.iter().map(|(group, _)| short_name(&group.name).to_owned()).collect();
    for (zone, shift, colour, label) in [
        (Zone::AboveLine, -0.25, GAIN, "above the equilibrium line"),
        (Zone::BelowLine, 0.0, LOSS, "below it"),
        (Zone::All, 0.25, BLACK, "all"),
    ] {
        let dots = basins.iter().zip(0..).filter_map(|((group, _), place)| {
            let Estimate { value, sigma, .. } = totals.mass_gt_per_yr(group, zone, 0);
            Some([f64::from(place) + shift, value?, sigma.unwrap_or(f64::NAN)])
        });
        plot.add(Shape::Dots(dots.collect()), colour, label);
    }
    let caption = format!("The change of each basin by zone. Whiskers are one standard deviation.{note}");
    let layout = Layout::of_categories(basins.len());
    (basins.len() > 1).then(|| styles.plots("basins_by_zone", &caption, &[plot], layout))
}

/// The total of each run of a sweep, under the run's values.
pub fn sweep(styles: &Styles<'_>, keys: &str, totals: &[Total]) -> Figure {
    let rows: Vec<&Total> = totals.iter().take(MOST_BASINS).collect();
    let layout =
        if rows.len() > 6 { Layout { shape: 0.4, is_wide: true, ..Layout::ONE } } else { Layout::ONE };
    let title = if totals.len() > rows.len() {
        format!("The first {MOST_BASINS} of {} runs", totals.len())
    } else {
        String::new()
    };
    let plot = Plot { title, ..bars(keys, &rows, |row| row.name.clone()) };
    styles.plots("sweep", "The total of each run. Whiskers are one standard deviation.", &[plot], layout)
}

/// The total in each band of height.
pub fn bands(styles: &Styles<'_>, totals: &Totals<'_>) -> Option<Figure> {
    let rows: Vec<Total> =
        totals.bands().into_iter().map(|zone: Zone| totals.of(&totals.groups.whole(), zone)).collect();
    let name = |row: &Total| {
        row.name.replace(" to ", "–").replace(" m", "").replace("no_elevation", "unknown").replace('-', "−")
    };
    let plot = bars("Height of the surface (m)", &rows.iter().take(MOST_BASINS).collect::<Vec<_>>(), name);
    let caption = "The change of the ice in each band of height. Whiskers are one standard deviation.";
    (!rows.is_empty()).then(|| styles.plots("bands", caption, &[plot], Layout::ONE))
}

/// From the observed change to the mass, a correction at a time.
pub fn waterfall(styles: &Styles<'_>, totals: &Totals<'_>, total: &Total) -> Option<Figure> {
    let steps = icemass_mass::steps(totals);
    let Estimate { value, sigma, .. } = total.mass_gt_per_yr;
    let mut plot = Plot::new("", MASS_RATE);
    let mut level = 0.0;
    let last = steps.len().checked_sub(1)?;
    let sizes = steps.iter().map(|step| step.mass_gt_per_yr.abs());
    let digits = (2.0 - sizes.fold(1e-9, f64::max).log10().floor()).max(0.0) as usize;
    for (index, step) in steps.iter().enumerate() {
        let from = if index == last { 0.0 } else { level };
        let change = step.mass_gt_per_yr;
        let x = index as f64;
        level = from + change;
        let colour = if index == 0 || index == last {
            GREY
        } else if change < 0.0 {
            LOSS
        } else {
            GAIN
        };
        let top = from.max(level + sigma.filter(|_| index == last).unwrap_or(0.0));
        plot.categories.push(crate::units::words(step.name));
        plot.add(Shape::Bar(x, [from, level]), colour, "");
        plot.add(Shape::Note([x, top], format!("{change:+.digits$}").replace('-', "−")), BLACK, "");
    }
    plot.add(Shape::Whiskers(vec![[last as f64, value?, sigma.unwrap_or(f64::NAN)]]), BLACK, "");
    let caption = "From the observed change, taken as ice, to the mass: what each correction adds. The whisker is one standard deviation.";
    Some(styles.plots("budget", caption, &[plot], Layout::ONE))
}

/// The outline of a Gaussian kernel density with Silverman's width, as levels and half-widths of at most one.
fn density(values: &[f64]) -> Vec<(f64, f64)> {
    let width =
        (1.06 * variance(values.iter().copied()).sqrt() * (values.len() as f64).powf(-0.2)).max(1e-12);
    let [low, high] = around(values.iter().flat_map(|value| [value - 2.0 * width, value + 2.0 * width]));
    let levels = (0..=80).map(|step| low + (high - low) * f64::from(step) / 80.0);
    let at = |level: f64| {
        (level, values.iter().map(|value| (-0.5 * ((value - level) / width).powi(2)).exp()).sum::<f64>())
    };
    let outline: Vec<(f64, f64)> = levels.map(at).collect();
    let most = outline.iter().map(|point| point.1).fold(f64::MIN_POSITIVE, f64::max);
    outline.into_iter().map(|(level, density)| (level, density / most)).collect()
}

/// Each method's total volume in the resamples.
pub fn violins(styles: &Styles<'_>, methods: &[(&str, Vec<[f64; 2]>)]) -> Option<Figure> {
    let mut plot = Plot::new("Method", VOLUME_RATE);
    for (index, (name, totals)) in methods.iter().enumerate() {
        let mut volumes = totals.iter().map(|total| total[0]).collect::<Vec<_>>();
        let x = index as f64;
        let outline = density(&volumes);
        let side = |sign: f64| outline.iter().map(move |&(level, half)| [x + sign * 0.35 * half, level]);
        plot.categories.push(name.replace('_', " "));
        plot.add(Shape::Area(side(1.0).chain(side(-1.0).rev()).collect()), LINES[0], "");
        plot.add(Shape::Dots(vec![[x, median(&mut volumes), f64::NAN]]), BLACK, "");
    }
    let caption = "The total volume in each resample, with its median. The spread holds only the errors of measurement and gridding.";
    (!methods.is_empty()).then(|| styles.plots("bootstrap", caption, &[plot], Layout::ONE))
}
