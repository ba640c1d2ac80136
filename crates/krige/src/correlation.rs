//! How the correlation of two rates falls with their distance.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The root of (1 + a) e⁻ᵃ = e⁻³, which gives the Matérn model the exponential's 5% at the range.
pub(crate) const MATERN_SCALE: f64 = 4.749_031_386_012_701;

/// The shape of a variogram. With h the distance over the practical range, the correlation is:
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Model {
    /// exp(−3h).
    Exponential,
    /// 1 − 1.5h + 0.5h³, and zero beyond the range.
    Spherical,
    /// (1 + a) exp(−a) with a = 4.749h: smoothness 3/2.
    Matern,
}

impl Model {
    /// The correlation at a distance of `h` practical ranges.
    pub fn correlation(self, h: f64) -> f64 {
        match self {
            Self::Exponential => (-3.0 * h).exp(),
            Self::Spherical => 1.0 - h.min(1.0) * (1.5 - 0.5 * h.min(1.0).powi(2)),
            Self::Matern => (1.0 + MATERN_SCALE * h) * (-MATERN_SCALE * h).exp(),
        }
    }
}
