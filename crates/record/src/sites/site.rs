//! A small place, and the height of each pass over it.

use icemass_core::Sensor;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

/// The measures of a radar's echo: its backscatter, and two of its shape.
pub(crate) const ECHOES: usize = 3;
pub(crate) const SENSORS: usize = Sensor::ALL.len();
/// The work on a site grows as the square of its views.
pub(crate) const MOST_VIEWS: u16 = 8;

/// The heights that one pass measured at one site, as one height at the site's centre.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Visit {
    pub(crate) time_s: f64,
    /// Above the site's median.
    pub(crate) height_m: f32,
    /// From the noise of its shots alone.
    pub(crate) variance_m2: f32,
    pub(crate) shots: u32,
    pub(crate) sensor: Sensor,
    /// Visits with the same number see the ground alike: those along one laser track, or of one radar in one direction.
    pub(crate) view: u16,
    /// NaN where there is none.
    pub(crate) echo: [f32; ECHOES],
}

/// A square of up to 2.5 km, or a larger one where heights are few.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Site {
    /// The centre of its shots.
    pub(crate) place_m: [f64; 2],
    /// The usual height of the surface there.
    pub height_m: f32,
    /// Their variance about it, in x and y.
    pub(crate) spread_m2: [f32; 2],
    pub(crate) slope: [f32; 2],
    /// Earliest first.
    pub(crate) visits: Vec<Visit>,
    /// What is not known of the surface's shape: independent errors of one sigma, by visit and error.
    pub(crate) shape_errors_m: Array2<f32>,
}

impl Site {
    /// The centre of its shots.
    pub fn place_m(&self) -> [f64; 2] {
        self.place_m
    }

    /// The time from its first visit to its last.
    pub(super) fn span_s(&self) -> f64 {
        self.visits.last().zip(self.visits.first()).map_or(0.0, |(last, first)| last.time_s - first.time_s)
    }

    /// As sites of at most [`MOST_VIEWS`]. Views are numbered as they came, so each part has early and late ones.
    pub(crate) fn divided(self) -> Vec<Self> {
        let parts = self.visits.iter().map(|visit| visit.view / MOST_VIEWS + 1).max().unwrap_or(1);
        if parts == 1 {
            return vec![self];
        }
        let part = |part: u16| {
            let of_sensor: Vec<usize> =
                (0..self.visits.len()).filter(|&visit| self.visits[visit].view % parts == part).collect();
            Self {
                // A site's draws follow from its place.
                place_m: [self.place_m[0] + 1e-6 * f64::from(part), self.place_m[1]],
                visits: of_sensor
                    .iter()
                    .map(|&visit| Visit { view: self.visits[visit].view / parts, ..self.visits[visit] })
                    .collect(),
                shape_errors_m: self.shape_errors_m.select(ndarray::Axis(0), &of_sensor),
                ..self
            }
        };
        (0..parts).map(part).collect()
    }

    /// The number of its visits.
    pub fn visits(&self) -> usize {
        self.visits.len()
    }
}
