//! Glacial isostatic adjustment: the bedrock's slow answer to the last ice age.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Subtracts the bedrock uplift of the models in `inputs.gia`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct GiaSettings {}

/// The weighted mean, cell by cell, of several models' uplift (Zwally et al. 2011, section 4.2).
/// The weights need not add up to one.
pub fn weighted_uplift_m_per_yr(models: &[(f64, Vec<f64>)]) -> Vec<f64> {
    let weights: f64 = models.iter().map(|(weight, _)| weight).sum();
    let cells = models.first().map_or(0, |(_, uplift)| uplift.len());
    (0..cells)
        .map(|cell| models.iter().map(|(weight, uplift)| weight * uplift[cell]).sum::<f64>() / weights)
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn weights_are_relative() {
        assert_eq!(
            super::weighted_uplift_m_per_yr(&[(1.0, vec![4.0]), (1.0, vec![8.0]), (2.0, vec![-2.0])]),
            [2.0]
        );
    }
}
