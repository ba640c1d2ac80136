//! Figures for glaciers.

use super::by_height::HEIGHT;
use super::canvas::{GREY, LINES};
use super::figure::{Figure, Styles};
use super::panels::Layout;
use super::plot::{Plot, Shape};
use crate::units::HEIGHT_RATE;
use icemass_core::Rates;
use icemass_core::units::M_PER_KM;
use icemass_mass::{Totals, Zone};

/// At most so many rates are drawn.
const MOST_RATES: usize = 4000;
/// This part of them at each end would set the axis, and is left out.
const CLIPPED: f64 = 0.002;

/// The rates against their heights, the mean of the map in each band, and below those the area of each band.
pub fn rate_by_height(styles: &Styles<'_>, rates: &Rates, totals: &Totals<'_>) -> Option<Figure> {
    let drawn = rates.points.iter().step_by(rates.points.len().div_ceil(MOST_RATES).max(1));
    let mut points: Vec<[f64; 2]> = drawn
        .filter(|rate| !rate.height_m.is_nan())
        .map(|rate| [rate.height_m / M_PER_KM, rate.dhdt_m_per_yr])
        .collect();
    points.sort_by(|a, b| a[1].total_cmp(&b[1]));
    let clipped = (CLIPPED * points.len() as f64) as usize;
    let mut of_rates = Plot::new(HEIGHT, HEIGHT_RATE);
    of_rates.add(Shape::Cloud(points[clipped..points.len() - clipped].to_vec()), GREY, "measured rates");

    let mut of_areas = Plot::new(HEIGHT, "Area (km²)");
    let mut means = Vec::new();
    for zone in totals.bands() {
        let Zone::Band(ends_m) = zone else { continue };
        let [low_km, high_km] = ends_m.map(|m| f64::from(m) / M_PER_KM);
        let total = totals.of(&totals.groups.whole(), zone);
        let mean = total.dhdt_m_per_yr();
        means.push([
            0.5 * (low_km + high_km),
            mean.value.unwrap_or(f64::NAN),
            mean.sigma.unwrap_or(f64::NAN),
        ]);
        for (km2, colour, label) in
            [(total.area_km2, LINES[4], "all the ice"), (total.observed_area_km2, LINES[0], "observed")]
        {
            let bar = vec![[low_km, 0.0], [low_km, km2], [high_km, km2], [high_km, 0.0]];
            of_areas.add(Shape::Area(bar), colour, if means.len() == 1 { label } else { "" });
        }
    }
    means.get(1)?;
    of_rates.add(Shape::Series(means), LINES[1], "mean of each band");
    Plot::share_x([&mut of_rates, &mut of_areas]);
    let caption = "The rate against the height of the surface, and the area in each band. Of many rates, only some are drawn.";
    Some(styles.plots(
        "rate_by_height",
        caption,
        &[of_rates, of_areas],
        Layout { shape: 0.55, ..Layout::ONE },
    ))
}
