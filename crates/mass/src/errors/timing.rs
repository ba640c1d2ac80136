//! How the errors that come and go act at the times of an amount.

use icemass_core::Effects;
use ndarray::{Array2, arr2};
use std::f64::consts::TAU;

/// As in the air of Greenland's drainage systems in GSFC-FDM (Medley et al. 2022).
const SEASON_OVER_WALK: f64 = 0.7;

pub(crate) struct Timing {
    /// By time and step, a random walk that goes one unit in a year.
    pub(crate) walk: Effects,
    /// By time, the cosine and the sine of the annual cycle that goes with such weather.
    pub(crate) seasons: Array2<f64>,
}

impl Timing {
    /// For a rate, which holds no seasons. Such a walk gives it this standard deviation.
    pub(crate) fn of_rate(walk_per_yr: f64) -> Self {
        Self { walk: Effects::new(arr2(&[[walk_per_yr]])), seasons: Array2::zeros((1, 2)) }
    }

    /// For a change at some increasing times, which are `years` from its zero.
    pub(crate) fn through(years: &[f64]) -> Self {
        let mut knots = years.to_vec();
        knots.insert(years.partition_point(|&year| year < 0.0), 0.0);
        knots.dedup();
        let effect = |(time, step): (usize, usize)| {
            let [from, to] = [knots[step], knots[step + 1]];
            (years[time].clamp(from, to) - 0.0_f64.clamp(from, to)) / (to - from).sqrt()
        };
        let season = |(time, term): (usize, usize)| {
            let (sin, cos) = (TAU * years[time]).sin_cos();
            SEASON_OVER_WALK * [cos - 1.0, sin][term]
        };
        Self {
            walk: Effects::new(Array2::from_shape_fn((years.len(), knots.len() - 1), effect)),
            seasons: Array2::from_shape_fn((years.len(), 2), season),
        }
    }

    /// The standard deviation of a weighted sum of that walk over its times.
    pub(crate) fn walk_in(&self, weights: &[(usize, f64)]) -> f64 {
        self.walk.variance(weights).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_walk_goes_the_root_of_the_time_between_any_two_times() {
        let timing = Timing::through(&[-4.0, -1.0, 2.0, 5.0]);
        assert!((timing.walk_in(&[(0, 1.0)]) - 2.0).abs() < 1e-12);
        assert!((timing.walk_in(&[(3, 1.0), (0, -1.0)]) - 3.0).abs() < 1e-12);
        assert!((timing.walk_in(&[(1, 1.0), (0, -1.0)]) - 3.0_f64.sqrt()).abs() < 1e-12);
    }
}
