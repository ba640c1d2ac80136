//! Models of how the covariance of rates falls with distance.

mod empirical;
mod fit;
pub(crate) mod vetting;

pub use empirical::{Empirical, Lag};

use crate::correlation::Model;
use serde::Serialize;

/// A model with its parameters.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, serde::Deserialize)]
pub struct Variogram {
    /// The shape.
    pub model: Model,
    /// The variance of the spatially correlated part, (m/yr)².
    pub sill: f64,
    /// The practical range.
    pub range_m: f64,
    /// The variance of the uncorrelated part, (m/yr)².
    pub nugget: f64,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_practical_range_leaves_five_percent() {
        assert!((Model::Matern.correlation(1.0) - (-3.0_f64).exp()).abs() < 1e-12);
        assert_eq!([0.0, 0.5, 1.0, 2.0].map(|h| Model::Spherical.correlation(h)), [1.0, 0.3125, 0.0, 0.0]);
    }
}
