//! A run beside published results.

use super::balance::MOST_BASINS;
use super::canvas::{BLACK, LINES};
use super::figure::{Figure, Styles};
use super::panels::Layout;
use super::plot::{Plot, Shape};
use crate::published::Published;
use crate::units::MASS_RATE;

/// Each basin that the run shares with a source.
pub fn published_by_basin(styles: &Styles<'_>, published: &Published) -> Option<Figure> {
    let basins = &published.basins[..published.basins.len().min(MOST_BASINS)];
    let mut plot = Plot::new("Basin", MASS_RATE);
    plot.categories = basins.iter().map(|(name, _)| name.clone()).collect();
    let colours = std::iter::once(BLACK).chain(LINES.into_iter().cycle());
    for (index, (source, colour)) in published.sources.iter().zip(colours).enumerate() {
        let shift = 0.6 * ((index as f64 + 0.5) / published.sources.len() as f64 - 0.5);
        let dots = basins.iter().zip(0..).filter_map(|((_, rates), place)| {
            Some([f64::from(place) + shift, rates[index].value?, rates[index].sigma.unwrap_or(f64::NAN)])
        });
        plot.add(Shape::Dots(dots.collect()), colour, source);
    }
    let caption = "The run beside published results, over its own period. Whiskers are one standard deviation, of unlike kinds.";
    let layout = Layout::of_categories(basins.len());
    (!basins.is_empty()).then(|| styles.plots("published", caption, &[plot], layout))
}
