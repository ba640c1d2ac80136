//! What a radar's height is regressed on: how its echo departs from the usual.
//!
//! One visit's echo is mostly noise, which would draw its factor towards zero (Fuller 1987, section 1.1). So the
//! month's mean echo over the window is a regressor too. That one shows how deep the radar sees.

use super::knots::Knots;
use super::places::{Pass, Place, Sight};
use crate::sites::{ECHOES, SENSORS, Site, Visit};
use icemass_core::statistics::{mean, median};
use ndarray::Array2;

/// A month's mean starts as so many visits that show no departure.
const FIRST_VISITS: f64 = 3.0;
/// Each way.
const MEDIAN_MONTHS: usize = 2;

/// Each visit's departure from the mean echo of its view of the site, or zero.
pub(super) fn departures(site: &Site, measure: usize) -> Vec<f32> {
    let mut sums =
        vec![[0.0; 2]; site.visits.iter().map(|visit| usize::from(visit.view) + 1).max().unwrap_or(0)];
    for visit in site.visits.iter().filter(|visit| visit.echo[measure].is_finite()) {
        let [sum, count] = &mut sums[usize::from(visit.view)];
        *sum += visit.echo[measure];
        *count += 1.0;
    }
    let departure = |visit: &Visit| {
        let [sum, count] = sums[usize::from(visit.view)];
        if visit.echo[measure].is_finite() { visit.echo[measure] - sum / count } else { 0.0 }
    };
    site.visits.iter().map(departure).collect()
}

/// By sensor and knot, the mean of one measure's departures in the weeks around it.
fn means(passes: &[Pass], sights: &[Sight], knots: Knots, measure: usize) -> Array2<f64> {
    let mut sums = Array2::from_elem((SENSORS, knots.count), [0.0, FIRST_VISITS]);
    for pass in passes {
        for value in
            sights[pass.sights.clone()].iter().map(|sight| sight.echo[measure]).filter(|&value| value != 0.0)
        {
            for (knot, part) in pass.knots {
                let [sum, weight] = &mut sums[(pass.sensor as usize, knot)];
                *sum += part * f64::from(value);
                *weight += part;
            }
        }
    }
    // A running median takes out much of the noise that is left, and keeps a jump.
    Array2::from_shape_fn(sums.dim(), |(sensor, knot)| {
        let near = (knot.saturating_sub(MEDIAN_MONTHS)..knots.count.min(knot + MEDIAN_MONTHS + 1))
            .map(|knot| sums[(sensor, knot)]);
        let seen = near.filter(|&[_, weight]| weight > FIRST_VISITS);
        let mut means: Vec<f64> = seen.map(|[sum, weight]| sum / weight).collect();
        if means.is_empty() { 0.0 } else { median(&mut means) }
    })
}

/// Gives each visit the departures of its echo, in units of their typical size, and returns their monthly means.
/// Measures that no visit has are left out.
pub(super) fn describe(
    places: &[Place<'_>],
    passes: &[Pass],
    sights: &mut [Sight],
    knots: Knots,
) -> Vec<Array2<f64>> {
    let mut monthly = Vec::new();
    for measure in 0..ECHOES {
        let values: Vec<f32> = places.iter().flat_map(|place| departures(place.site, measure)).collect();
        let squares = values.iter().filter(|&&value| value != 0.0).map(|&value| f64::from(value).powi(2));
        let size = mean(squares).sqrt() as f32;
        if size > 0.0 {
            for sight in sights.iter_mut() {
                sight.echo[monthly.len()] = values[sight.visit as usize] / size;
            }
            monthly.push(means(passes, sights, knots, monthly.len()));
        }
    }
    monthly
}
