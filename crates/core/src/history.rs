//! One place's change of height through the epochs of a record.

use ndarray::{Array1, Array2};

/// The change since the reference epoch.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct History {
    /// At each epoch.
    pub dh_m: Array1<f64>,
    /// Draws of its error, by epoch and draw; there are none if it is unknown. A draw belongs with the same draw
    /// of every other epoch and place.
    pub errors_m: Array2<f64>,
    /// How many heights it rests on that are nearer to each epoch than to any other, if that is known.
    pub heights: Option<Array1<u32>>,
}

impl History {
    /// From its parts.
    pub fn new(dh_m: Array1<f64>, errors_m: Array2<f64>, heights: Option<Array1<u32>>) -> Self {
        Self { dh_m, errors_m, heights }
    }

    /// The standard deviation of a sum over epochs, each with a weight; NaN without draws.
    pub fn sigma(&self, weights: &[(usize, f64)]) -> f64 {
        crate::arrays::size_of_sum(&self.errors_m, weights) / (self.errors_m.ncols() as f64).sqrt()
    }
}
