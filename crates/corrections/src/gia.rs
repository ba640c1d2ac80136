//! Glacial isostatic adjustment: the bedrock's slow answer to the last ice age.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Subtracts the bedrock uplift of the models in `inputs.gia`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct GiaSettings {
    /// Stations in `inputs.gnss` count if they are within this distance of the run's ice, km.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub station_distance_km: f64,
}

impl Default for GiaSettings {
    fn default() -> Self {
        Self { station_distance_km: 250.0 }
    }
}

/// The weighted mean of several models' uplift at one place, and half the difference between the highest
/// and the lowest, which is NaN for one (Zwally et al. 2011, sections 4.2 and 5). The weights need not add up to one.
pub fn weighted_uplift_m_per_yr(models: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    let weights: f64 = models.clone().map(|(weight, _)| weight).sum();
    let mean = models.clone().map(|(weight, uplift)| weight * uplift).sum::<f64>() / weights;
    let [least, most] =
        [f64::min, f64::max].map(|pick| models.clone().map(|(_, uplift)| uplift).fold(f64::NAN, pick));
    (mean, if models.count() > 1 { (most - least) / 2.0 } else { f64::NAN })
}

#[cfg(test)]
mod tests {
    #[test]
    fn weights_are_relative() {
        assert_eq!(
            super::weighted_uplift_m_per_yr([(1.0, 4.0), (1.0, 8.0), (2.0, -2.0)].into_iter()),
            (2.0, 5.0)
        );
    }
}
