//! The equilibrium line, above which snow outlasts the summer.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How to find the equilibrium line.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EquilibriumLine {
    /// Where the climate's mean surface balance is zero.
    SurfaceBalance,
    /// Parabolas in latitude for east and west Greenland; it needs `inputs.dem`.
    Latitude,
}

/// The line's altitude by the fits used in MAR, which stand in for those that Sørensen et al. (2011)
/// take from Box et al. (2004) and do not print. NaN outside Greenland.
pub fn greenland_line_m([lon_deg, lat_deg]: [f64; 2]) -> f64 {
    if !((-75.0..-10.0).contains(&lon_deg) && (59.0..84.5).contains(&lat_deg)) {
        return f64::NAN;
    }
    let [a, b, c] =
        if lon_deg > -43.0 { [-32_759.680, 1001.782, -7.331] } else { [-23_201.445, 746.249, -5.640] };
    (a + b * lat_deg + c * lat_deg * lat_deg).max(650.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_coast_has_its_parabola_and_the_north_its_floor() {
        assert!((greenland_line_m([-50.0, 67.0]) - 1479.278).abs() < 1e-6);
        assert!((greenland_line_m([-30.0, 70.0]) - 1443.160).abs() < 1e-6);
        assert!(greenland_line_m([-40.0, 82.0]) == 650.0 && greenland_line_m([-40.0, -75.0]).is_nan());
    }
}
