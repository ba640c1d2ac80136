//! Figures of the firn, modelled and measured.

use super::canvas::{BLACK, GAIN, GREY, LINES, LOSS};
use super::figure::{Figure, Styles};
use super::panels::Layout;
use super::plot::{Plot, Shape};
use crate::units::HEIGHT;

fn line(points: impl Iterator<Item = [f64; 2]>) -> Shape {
    Shape::Line(points.map(|[x, y]| [x, y, f64::NAN]).collect())
}

/// One site's density at each depth, and its height in each year: figure 2 of Li et al. (2003).
pub fn column(styles: &Styles<'_>, densities_kg_m3: &[[f64; 2]], heights_m: &[[f64; 2]]) -> Figure {
    let mut plots = [Plot::new("Depth (m)", "Density (kg/m³)"), Plot::new("Year", HEIGHT)];
    for (plot, points) in plots.iter_mut().zip([densities_kg_m3, heights_m]) {
        plot.add(line(points.iter().copied()), LINES[0], "");
    }
    let caption = "The modelled density at the end of the record, and the height through it.";
    styles.plots("column", caption, &plots, Layout::of_many(2))
}

/// Each measure of the observed seasons, with its name, against the model's: their figure 5.
pub fn amplitudes_against_model(styles: &Styles<'_>, kinds_m: Vec<(&str, Vec<[f64; 2]>)>) -> Option<Figure> {
    let most_m = kinds_m.first()?.1.iter().map(|pair| pair[0]).reduce(f64::max)?;
    let panel = |(name, pairs_m): (&str, Vec<[f64; 2]>)| {
        let mut plot = Plot { title: name.replace('_', " "), ..Plot::new("Modelled (m)", "Observed (m)") };
        plot.add(line([[0.0; 2], [most_m; 2]].into_iter()), GREY, "equal");
        plot.add(Shape::Dots(pairs_m.into_iter().map(|[x, y]| [x, y, f64::NAN]).collect()), BLACK, "");
        plot
    };
    let plots: Vec<Plot> = kinds_m.into_iter().map(panel).collect();
    let caption =
        "Three measures of the observed seasonal amplitude, against the model's. A dot is one square.";
    Some(styles.plots("amplitudes_against_model", caption, &plots, Layout::of_many(plots.len())))
}

/// Each site's rate of height, the three parts of its error and their sum: figures 6 to 9 of Morris and Wingham (2011).
pub fn sites(styles: &Styles<'_>, rates_m_per_yr: &[(&str, [f64; 5])]) -> Figure {
    let titles = [
        "Change of height",
        "Error from the mass of new snow",
        "Error from its density",
        "Error from compaction",
        "The whole error",
    ];
    let (sites, rest) = rates_m_per_yr.split_at(rates_m_per_yr.len().min(super::balance::MOST_BASINS));
    let panel = |(part, title): (usize, &str)| {
        let title = if rest.is_empty() {
            title.to_owned()
        } else {
            format!("{title}, at the first {} sites", sites.len())
        };
        let mut plot = Plot { title, ..Plot::new("Site", "Rate (m/yr)") };
        for ((name, rates), place) in sites.iter().zip(0..) {
            plot.categories.push((*name).to_owned());
            plot.add(
                Shape::Bar(f64::from(place), [0.0, rates[part]]),
                if rates[part] < 0.0 { LOSS } else { GAIN },
                "",
            );
        }
        plot
    };
    let plots: Vec<Plot> = titles.into_iter().enumerate().map(panel).collect();
    let caption = "The change at each site, and the error of reading it as ice.";
    styles.plots("sites", caption, &plots, Layout { columns: 1, shape: 0.14, is_wide: true })
}
