//! Change that is not a straight line: it sets in late, surges, and swings.

use crate::waves::Waves;
use icemass_core::statistics::{mean, regression};
use rand::{Rng, RngExt};
use std::f64::consts::TAU;

/// Each kind's RMS about the trend line is what the place's rate makes in this time.
const SIZE_YR: f64 = 0.5;
const SAMPLES: usize = 2000;

/// A course through the mission, from 0 at its start to 1 at its end.
#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Onset { at: f64 },
    Surge { at: f64, length: f64 },
    Swing { cycles: f64, phase: f64 },
}

impl Shape {
    pub(crate) fn at(self, gone: f64) -> f64 {
        match self {
            Self::Onset { at } => (gone - at).max(0.0),
            Self::Surge { at, length } => ((gone - at) / length).tanh(),
            Self::Swing { cycles, phase } => (TAU * cycles * gone + phase).sin(),
        }
    }

    /// The level and slope of its line, and its RMS about that, if it comes late by a part of the mission.
    pub(crate) fn line(self, late: f64) -> [f64; 3] {
        let points: Vec<[f64; 2]> = (0..SAMPLES)
            .map(|sample| (sample as f64 + 0.5) / SAMPLES as f64)
            .map(|gone| [gone - 0.5, self.at(gone - late)])
            .collect();
        let level = mean(points.iter().map(|point| point[1]));
        let slope = regression(&points).0;
        [level, slope, mean(points.iter().map(|[time, value]| (value - level - slope * time).powi(2))).sqrt()]
    }
}

/// A shape less its own line, so that it leaves the period's rate as it is; and where it is strong.
struct Kind {
    shape: Shape,
    level: f64,
    slope: f64,
    scale_yr: f64,
    pattern: Waves,
}

pub(crate) struct Unsteady {
    span_yr: [f64; 2],
    kinds: Vec<Kind>,
}

impl Unsteady {
    pub(crate) fn new(span_yr: [f64; 2], random: &mut impl Rng) -> Self {
        let shapes = [
            Shape::Onset { at: random.random_range(0.5..0.85) },
            Shape::Surge { at: random.random_range(0.2..0.8), length: random.random_range(0.03..0.1) },
            Shape::Swing { cycles: random.random_range(1.0..2.5), phase: random.random_range(0.0..TAU) },
        ];
        let kind = |shape: Shape| {
            let [level, slope, rms] = shape.line(0.0);
            Kind {
                shape,
                level,
                slope,
                scale_yr: SIZE_YR / rms,
                pattern: Waves::standard(random, 6, [60e3, 600e3]),
            }
        };
        Self { span_yr, kinds: shapes.map(kind).into() }
    }

    /// The height above the trend line, over the size of the place's rate.
    pub(crate) fn departure_yr(&self, place_m: [f64; 2], time_yr: f64) -> f64 {
        let gone = (time_yr - self.span_yr[0]) / (self.span_yr[1] - self.span_yr[0]);
        let of_kind = |kind: &Kind| {
            kind.pattern.at(place_m)
                * kind.scale_yr
                * (kind.shape.at(gone) - kind.level - kind.slope * (gone - 0.5))
        };
        self.kinds.iter().map(of_kind).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn departures_are_large_and_leave_the_periods_rate_alone() {
        let unsteady = Unsteady::new([2003.0, 2009.0], &mut crate::random_for(1, 0));
        let points: Vec<[f64; 2]> = (0..600)
            .map(|step| 2003.005 + 0.01 * f64::from(step))
            .map(|time_yr| [time_yr, unsteady.departure_yr([1e5, -2e6], time_yr)])
            .collect();
        assert!(regression(&points).0.abs() < 1e-4);
        assert!(mean(points.iter().map(|point| point[1].powi(2))).sqrt() > 0.1);
    }
}
