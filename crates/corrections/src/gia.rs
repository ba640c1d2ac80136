//! Glacial isostatic adjustment: the bedrock's slow answer to the last ice age.

use icemass_core::sphere::{EARTH_RADIUS_M, Harmonics, Patch, Spectrum};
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

/// The uplift that goes with one metre of geoid, at a degree: `1.1677 n − 0.5233` (Purcell et al. 2011).
/// It holds for any history of the ice that ended some thousands of years ago.
fn uplift_over_geoid(degree: usize) -> f64 {
    if degree < 2 { 0.0 } else { 1.1677 * degree as f64 - 0.5233 }
}

/// The uplift at some places, from the rates of a model's Stokes coefficients.
pub fn uplift_of_stokes_m_per_yr(stokes_per_yr: &Spectrum, lon_lat_deg: &[[f64; 2]]) -> Vec<f64> {
    let places: Vec<Patch> =
        lon_lat_deg.iter().map(|&lon_lat_deg| Patch { lon_lat_deg, area_m2: 0.0 }).collect();
    Harmonics::new(&places, stokes_per_yr.degree())
        .synthesise(stokes_per_yr, |n| (2 * n + 1) as f64 * EARTH_RADIUS_M * uplift_over_geoid(n))
}

/// The rates of a model's Stokes coefficients, from its uplift on patches that cover the globe.
pub fn stokes_of_uplift(patches: &[Patch], uplift_m_per_yr: &[f64], degree: usize) -> Spectrum {
    let globe_m2: f64 = patches.iter().map(|patch| patch.area_m2).sum();
    let shares: Vec<f64> = patches
        .iter()
        .zip(uplift_m_per_yr)
        .map(|(patch, m_per_yr)| m_per_yr * patch.area_m2 / globe_m2)
        .collect();
    let per_m = |n: usize| if n < 2 { 0.0 } else { (EARTH_RADIUS_M * uplift_over_geoid(n)).recip() };
    Harmonics::new(patches, degree).analyse(&shares).times(per_m)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// P̄₂₀ is √5 at the pole, and the uplift of degree 2 is 1.8121 times the geoid.
    #[test]
    fn uplift_and_stokes_rates_are_each_others_inverse() {
        let mut stokes = Spectrum::zeros(8);
        *stokes.at_mut(2, 0) = [1e-11, 0.0];
        let at_pole = uplift_of_stokes_m_per_yr(&stokes, &[[0.0, 89.99]])[0];
        assert!((at_pole / (1e-11 * 6.371e6 * 1.8121 * 5.0_f64.sqrt()) - 1.0).abs() < 1e-3);

        *stokes.at_mut(7, 3) = [2e-12, -3e-12];
        let globe = crate::Ocean::new(8, &vec![1.0; crate::Ocean::grid(8).cells()]);
        let places: Vec<[f64; 2]> = globe.patches().iter().map(|patch| patch.lon_lat_deg).collect();
        let again = stokes_of_uplift(globe.patches(), &uplift_of_stokes_m_per_yr(&stokes, &places), 8);
        assert!(again.plus(&stokes, -1.0).pairs.as_flattened().iter().all(|miss| miss.abs() < 1e-14));
    }

    #[test]
    fn weights_are_relative() {
        assert_eq!(
            super::weighted_uplift_m_per_yr([(1.0, 4.0), (1.0, 8.0), (2.0, -2.0)].into_iter()),
            (2.0, 5.0)
        );
    }
}
