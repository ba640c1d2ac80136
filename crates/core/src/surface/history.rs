//! One cell's change of height through time.

use ndarray::{Array1, Array2};

/// The change since the reference epoch.
#[derive(Debug, Clone)]
pub struct History {
    /// At each epoch.
    pub dh_m: Array1<f64>,
    /// Draws of its error, by epoch and draw; there are none if it is unknown.
    /// A draw belongs with the same draw of every other epoch and place.
    pub errors_m: Array2<f64>,
    /// In place of draws, the errors that its maps came with.
    pub given_errors_m: Option<crate::ErrorSource>,
    /// How many heights it rests on that are nearer to each epoch than to any other, if that is known.
    pub heights: Option<Array1<u32>>,
}
