//! A visit's height is its features times its pass's coefficients. These are the features, in order: the broad
//! polynomials, the surface's slope, the echo, and each pattern's value at the site.

use super::data::Data;
use super::places::BROAD;
use ndarray::Array2;

pub(super) const SLOPE: usize = BROAD;
pub(super) const ECHO: usize = SLOPE + 2;

pub(super) fn first_pattern(data: &Data<'_>) -> usize {
    ECHO + data.echoes.of_visits.ncols()
}

/// By visit and feature, from the patterns by site and pattern.
pub(super) fn features(data: &Data<'_>, patterns: &Array2<f32>) -> Array2<f32> {
    let width = first_pattern(data) + patterns.ncols();
    let mut values = Vec::with_capacity(data.visits.len() * width);
    for (place, patterns) in data.places.iter().zip(patterns.rows()) {
        for visit in place.visits.clone() {
            values.extend(place.broad);
            values.extend(place.site.slope);
            values.extend(data.echoes.of_visits.row(visit));
            values.extend(patterns);
        }
    }
    Array2::from_shape_vec((data.visits.len(), width), values).unwrap_or_default()
}
