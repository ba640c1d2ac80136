//! What gridding gives at one place.

/// The estimate at a target.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Prediction {
    /// The value.
    pub value: f64,
    /// The variance of its error.
    pub variance: f64,
    /// Whether a drift was left out because it does not vary among the neighbours.
    pub lost_drift: bool,
}

impl Prediction {
    /// Where there is no neighbour.
    pub(crate) const NONE: Self = Self { value: f64::NAN, variance: f64::NAN, lost_drift: false };
}
