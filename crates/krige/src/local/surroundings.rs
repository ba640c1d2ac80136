//! What the means around a place say of the field there, before any fit: how lively it is, and which way it runs.

use super::average::Mean;
use super::model::distance_m;
use super::shape::Shape;
use icemass_core::least_squares::Normal;

/// About the width of a large outlet.
const NEAR_M: f64 = 20e3;
/// Rates vary even where they are near zero.
const LEAST_M_PER_YR: f64 = 0.05;
/// The largest rates are those of narrow outlets, so their variation grows faster than they do.
const POWER: f64 = 1.3;
/// The range is up to this many times as long down the slope as across it.
const DOWNHILL: f64 = 1.55;

fn nearness(place_m: [f64; 2], mean: &Mean) -> f64 {
    (1.0 + (distance_m(place_m, mean.site.place_m) / NEAR_M).powi(2)).powi(-2)
}

/// What the field's standard deviation is in proportion to. Thinning varies most where it is fastest.
pub(super) fn liveliness(place_m: [f64; 2], near: &[&Mean]) -> f64 {
    let mut squares = 0.0;
    let mut total = 0.0;
    for mean in near {
        let weight = nearness(place_m, mean);
        squares += weight * mean.value * mean.value;
        total += weight;
    }
    (LEAST_M_PER_YR + (squares / total).sqrt()).powf(POWER)
}

/// Ice flows downhill, and draws its thinning out that way. The stretch is whole where the surface is a plane.
///
/// With `has_height`, the first drift follows the surface's height. Without it there is no stretch.
pub(super) fn shape(place_m: [f64; 2], near: &[&Mean], has_height: bool) -> Shape {
    if !has_height {
        return Shape([0.0; 2]);
    }
    let mut normal = Normal::default();
    let mut squares = 0.0;
    let mut sums = [0.0; 3];
    for mean in near {
        let [x, y] = [0, 1].map(|axis| (mean.site.place_m[axis] - place_m[axis]) / NEAR_M);
        let rise = mean.site.drift[0] - near[0].site.drift[0];
        let weight = nearness(place_m, mean);
        normal.add_weighted(&[1.0, x, y], rise, weight);
        squares += weight * rise * rise;
        sums = [sums[0] + weight * rise, sums[1] + weight * rise * x, sums[2] + weight * rise * y];
    }
    let plane = normal.solve([true; 3]);
    let of_level = sums[0] * sums[0] / normal.product(0, 0);
    let explained =
        ((plane.predict(&sums) - of_level) / (squares - of_level).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    Shape::stretched(DOWNHILL.powf(explained), plane.coefficients[2].atan2(plane.coefficients[1]))
}
