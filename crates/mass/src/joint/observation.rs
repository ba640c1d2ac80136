//! What another technique says of the mass.

use icemass_core::MassSeries;
use ndarray::Array1;

/// A weighted sum of the squares' masses, as another technique measured it.
pub struct Observation {
    /// What the trend of each square counts for in it.
    pub sees: Array1<f64>,
    /// What the swings of each count for. Without them only its rate is used.
    pub sees_swings: Option<Array1<f64>>,
    /// The sum through time.
    pub series: MassSeries,
}
