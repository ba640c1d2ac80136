//! The sea-level equation (Farrell and Clark 1976), elastic and without the Earth's rotation:
//!
//! `S = (a / M) Σ (1 + kₙ − hₙ) Pₙ ∗ (ice + ρw S over the ocean) + c`,
//!
//! with c such that the ocean gains what the ice loses. It is iterated as by Mitrovica and Peltier (1991).

use icemass_core::Grid;
use icemass_core::sphere::{EARTH_MASS_KG, EARTH_RADIUS_M, Harmonics, Love, Patch, Spectrum};
use icemass_core::units::WATER_DENSITY_KG_M3;

/// Each round cuts the error about fivefold.
const ROUNDS: usize = 7;

/// Where there is sea, on a global grid in degrees.
pub struct Ocean {
    grid: Grid,
    /// The sea in each cell.
    patches: Vec<Patch>,
    pub(super) degree: usize,
    harmonics: Harmonics,
}

/// The sea's answer to a change of the ice.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct SeaLevel {
    /// The globe, in degrees in place of metres.
    pub grid: Grid,
    /// The rise relative to the sea floor; NaN on land.
    pub rise_m_per_yr: Vec<f64>,
    /// Its mean over the ocean.
    pub mean_m_per_yr: f64,
}

impl Ocean {
    /// The grid that resolves a degree.
    pub fn grid(degree: usize) -> Grid {
        let rows = 2 * degree.max(45);
        Grid { west_m: -180.0, north_m: 90.0, cell_m: 180.0 / rows as f64, columns: 2 * rows, rows }
    }

    /// From the part of each cell of [`Self::grid`] that is sea.
    pub fn new(degree: usize, parts: &[f64]) -> Self {
        let grid = Self::grid(degree);
        let side = grid.cell_m.to_radians();
        let patch = |(cell, part): (usize, &f64)| {
            let lon_lat_deg = grid.centre_m(cell);
            Patch {
                lon_lat_deg,
                area_m2: part
                    * EARTH_RADIUS_M.powi(2)
                    * side
                    * 2.0
                    * (side / 2.0).sin()
                    * lon_lat_deg[1].to_radians().cos(),
            }
        };
        let patches: Vec<Patch> = parts.iter().enumerate().map(patch).collect();
        Self { grid, harmonics: Harmonics::new(&patches, degree), patches, degree }
    }

    /// The sea in each cell of its grid.
    pub fn patches(&self) -> &[Patch] {
        &self.patches
    }

    /// Its area.
    pub fn area_m2(&self) -> f64 {
        self.patches.iter().map(|patch| patch.area_m2).sum()
    }

    /// The spectrum of the water that the sea gains or loses, when some patches of ice gain these loads.
    pub fn water_kg(&self, patches: &[Patch], loads_kg: &[f64], love: &Love) -> Spectrum {
        let ice = Harmonics::new(patches, self.degree).analyse(loads_kg);
        self.respond(&ice, loads_kg.iter().sum(), love).1
    }

    /// The rise, and the spectrum of the water that makes it.
    pub(super) fn respond(&self, ice: &Spectrum, ice_kg: f64, love: &Love) -> (SeaLevel, Spectrum) {
        let mean_m_per_yr = -ice_kg / (WATER_DENSITY_KG_M3 * self.area_m2());
        let water = |rise_m: &[f64]| -> Vec<f64> {
            self.patches
                .iter()
                .zip(rise_m)
                .map(|(patch, rise_m)| WATER_DENSITY_KG_M3 * patch.area_m2 * rise_m)
                .collect()
        };
        let gain = |n| {
            let (h, k) = love.at(n);
            EARTH_RADIUS_M / EARTH_MASS_KG * (1.0 + k - h)
        };
        let mut rise_m = vec![mean_m_per_yr; self.patches.len()];
        for _ in 0..ROUNDS {
            rise_m = self.harmonics.synthesise(&self.harmonics.analyse(&water(&rise_m)).plus(ice, 1.0), gain);
            let shift_m =
                mean_m_per_yr - water(&rise_m).iter().sum::<f64>() / (WATER_DENSITY_KG_M3 * self.area_m2());
            rise_m.iter_mut().for_each(|rise_m| *rise_m += shift_m);
        }
        let spectrum = self.harmonics.analyse(&water(&rise_m));
        let at_sea = |(rise_m, patch): (f64, &Patch)| if patch.area_m2 > 0.0 { rise_m } else { f64::NAN };
        let rise_m_per_yr = rise_m.into_iter().zip(&self.patches).map(at_sea).collect();
        (SeaLevel { grid: self.grid, rise_m_per_yr, mean_m_per_yr }, spectrum)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_ocean_with_coasts_gains_just_what_the_ice_loses() {
        let grid = Ocean::grid(16);
        let ocean = Ocean::new(
            16,
            &(0..grid.cells()).map(|cell| (grid.centre_m(cell)[0] / 30.0).sin().max(0.0)).collect::<Vec<_>>(),
        );
        let source = [Patch { lon_lat_deg: [40.0, 72.0], area_m2: 1.0 }];
        let (found, _) =
            ocean.respond(&Harmonics::new(&source, 16).analyse(&[-3e14]), -3e14, &Love::default());
        let gains_kg = ocean
            .patches
            .iter()
            .zip(&found.rise_m_per_yr)
            .map(|(patch, rise_m)| 1000.0 * patch.area_m2 * rise_m);
        assert!((gains_kg.filter(|kg| !kg.is_nan()).sum::<f64>() / 3e14 - 1.0).abs() < 1e-12);
        assert!(found.rise_m_per_yr[grid.cell_at([40.0, 68.0]).unwrap()] < 0.0);
    }

    /// On a globe that is all sea the degrees do not mix: Sₙ = g Iₙ / (1 − g ρw), with g = 3 (1 + k − h) / (ρe (2n + 1)).
    #[test]
    fn a_flooded_globe_gives_the_closed_form() {
        let love = Love::default();
        let ocean = Ocean::new(8, &vec![1.0; Ocean::grid(8).cells()]);
        let source = [Patch { lon_lat_deg: [-40.0, 72.0], area_m2: 1.0 }];
        let (found, _) = ocean.respond(&Harmonics::new(&source, 8).analyse(&[-3e14]), -3e14, &love);
        let globe_m2 = 4.0 * std::f64::consts::PI * EARTH_RADIUS_M.powi(2);
        for cell in (0..found.grid.cells()).step_by(991) {
            let x: f64 =
                ocean.patches[cell].direction().iter().zip(source[0].direction()).map(|(a, b)| a * b).sum();
            let mut exact_m = 3e14 / (1000.0 * globe_m2);
            let mut last = 1.0;
            let mut before = 0.0;
            for n in 1..=8 {
                let degree = n as f64;
                let (h, k) = love.at(n);
                (last, before) = (((2.0 * degree - 1.0) * x * last - (degree - 1.0) * before) / degree, last);
                let gain = EARTH_RADIUS_M / EARTH_MASS_KG * (1.0 + k - h);
                exact_m += -3e14 * gain * last / (1.0 - gain * 1000.0 * globe_m2 / (2.0 * degree + 1.0));
            }
            assert!(
                (found.rise_m_per_yr[cell] - exact_m).abs() < 5e-3 * found.mean_m_per_yr,
                "{} {exact_m}",
                found.rise_m_per_yr[cell]
            );
        }
    }
}
