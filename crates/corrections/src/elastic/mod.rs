//! The bedrock's instant answer to today's change of mass (Sørensen et al. 2011, section 6.1).

mod green;
mod sea_level;

pub use sea_level::{Ocean, SeaLevel};

use green::{EXACT, Green, ROUGH};
use icemass_core::Switch;
use icemass_core::sphere::{EARTH_MASS_KG, EARTH_RADIUS_M, Harmonics, Love, Patch};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The uplift has settled once a round changes it by less than this part of its peak.
const SETTLED: f64 = 1e-3;
/// Each round cuts the error about fiftyfold.
const MAX_ROUNDS: usize = 10;

/// Subtracts the elastic uplift that the run's own mass change causes. With `inputs.ocean`, the sea's load counts too.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct ElasticSettings {
    /// The highest harmonic degree of the ice's load; 128 smooths over 150 km. `off` keeps the grid's full resolution.
    #[schemars(extend("minimum" = 2, "maximum" = 512))]
    pub(crate) max_degree: Switch<usize>,
    /// The highest degree of the sea-level equation.
    #[schemars(range(min = 2, max = 512))]
    pub sea_level_degree: usize,
}

impl Default for ElasticSettings {
    fn default() -> Self {
        Self { max_degree: Switch::Off, sea_level_degree: 128 }
    }
}

enum Resolution {
    Full(Green),
    Truncated(Harmonics),
}

/// An elastic Earth under some patches of ice.
pub struct Earth<'a> {
    love: &'a Love,
    patches: Vec<Patch>,
    resolution: Resolution,
    /// The ocean, and the patches to its degree.
    sea: Option<(&'a Ocean, Harmonics)>,
}

impl<'a> Earth<'a> {
    /// Prepares the sums.
    pub fn new(
        patches: Vec<Patch>,
        love: &'a Love,
        ocean: Option<&'a Ocean>,
        settings: &ElasticSettings,
    ) -> Self {
        let resolution = match settings.max_degree {
            Switch::Off => Resolution::Full(Green::new(love)),
            Switch::On(degree) => Resolution::Truncated(Harmonics::new(&patches, degree)),
        };
        Self {
            love,
            resolution,
            sea: ocean.map(|ocean| (ocean, Harmonics::new(&patches, ocean.degree))),
            patches,
        }
    }

    fn gain(&self, degree: usize) -> f64 {
        EARTH_RADIUS_M / EARTH_MASS_KG * self.love.at(degree).0
    }

    /// The uplift of each patch under the ice's load alone.
    pub fn uplift_m_per_yr(&self, loads_kg_per_yr: &[f64]) -> Vec<f64> {
        self.under_ice(loads_kg_per_yr, EXACT)
    }

    fn under_ice(&self, loads: &[f64], far: f64) -> Vec<f64> {
        match &self.resolution {
            Resolution::Full(green) => green.uplift_m(&self.patches, loads, far),
            Resolution::Truncated(harmonics) => {
                harmonics.synthesise(&harmonics.analyse(loads), |n| self.gain(n))
            }
        }
    }

    /// The uplift of each patch under some loads and the sea's answer to them, to about a hundredth.
    pub fn respond(&self, loads_kg: &[f64]) -> Vec<f64> {
        let uplift_m = self.under_ice(loads_kg, ROUGH);
        let Some((_, of_sea_m)) = self.of_sea(loads_kg) else { return uplift_m };
        uplift_m.iter().zip(of_sea_m).map(|(ice, sea)| ice + sea).collect()
    }

    /// The sea's level, and what its water does to each patch.
    fn of_sea(&self, ice_kg: &[f64]) -> Option<(SeaLevel, Vec<f64>)> {
        let (ocean, harmonics) = self.sea.as_ref()?;
        let (sea_level, water) = ocean.respond(&harmonics.analyse(ice_kg), ice_kg.iter().sum(), self.love);
        Some((sea_level, harmonics.synthesise(&water, |n| self.gain(n))))
    }

    /// The uplift that agrees with the load that is left once it is subtracted. `load` gives a
    /// patch's load, in kg a year, for an uplift.
    pub fn settle(&self, load: impl Fn(usize, f64) -> f64) -> (Vec<f64>, Option<SeaLevel>) {
        let loads = |uplift_m: &[f64]| -> Vec<f64> {
            uplift_m.iter().enumerate().map(|(patch, &m)| load(patch, m)).collect()
        };
        let iterate = |mut uplift_m: Vec<f64>, of_sea_m: &[f64]| {
            for _ in 0..MAX_ROUNDS {
                let next_m: Vec<f64> = self
                    .uplift_m_per_yr(&loads(&uplift_m))
                    .iter()
                    .zip(of_sea_m)
                    .map(|(ice, sea)| ice + sea)
                    .collect();
                let peak_m = next_m.iter().fold(0.0, |most: f64, m| most.max(m.abs()));
                let is_settled =
                    next_m.iter().zip(&uplift_m).all(|(next, last)| (next - last).abs() <= SETTLED * peak_m);
                uplift_m = next_m;
                if is_settled {
                    break;
                }
            }
            uplift_m
        };
        let none_m = vec![0.0; self.patches.len()];
        // After one round, the rest and the sea change the ice's mass by some parts in ten thousand. So the sea is solved once.
        let uplift_m = self.uplift_m_per_yr(&loads(&none_m));
        let (sea_level, of_sea_m) = self.of_sea(&loads(&uplift_m)).unzip();
        (iterate(uplift_m, &of_sea_m.unwrap_or(none_m)), sea_level)
    }
}

#[cfg(test)]
mod testing {
    use super::{EARTH_RADIUS_M, Patch};

    /// Cells on the equator.
    pub(super) fn square(cells: u32, side_m: f64) -> Vec<Patch> {
        let degrees = |index: u32| {
            ((f64::from(index) - f64::from(cells - 1) / 2.0) * side_m / EARTH_RADIUS_M).to_degrees()
        };
        (0..cells * cells)
            .map(|cell| Patch {
                lon_lat_deg: [degrees(cell % cells), degrees(cell / cells)],
                area_m2: side_m * side_m,
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// REAR's benchmark (Melini et al. 2015): 1 m of ice on a disc of 25 km² sinks its centre by 0.63975 mm.
    #[test]
    fn the_disc_benchmark_holds_in_one_cell_and_in_many() {
        let love = Love::default();
        for (cells, side_m) in [(1, 5000.0), (61, 100.0)] {
            let patches = testing::square(cells, side_m);
            let is_inside = |patch: &Patch| patch.lon_lat_deg[0].hypot(patch.lon_lat_deg[1]) < 0.025_37;
            let loads_kg: Vec<f64> =
                patches.iter().map(|patch| 917.0 * patch.area_m2 * f64::from(is_inside(patch))).collect();
            let found_m =
                Earth::new(patches, &love, None, &ElasticSettings::default()).uplift_m_per_yr(&loads_kg);
            assert!(
                (found_m[found_m.len() / 2] / -0.639_75e-3 - 1.0).abs() < 0.01,
                "{}",
                found_m[found_m.len() / 2]
            );
        }
    }

    #[test]
    fn both_resolutions_agree_under_a_broad_load_and_the_uplift_feeds_back() {
        let love = Love::default();
        let patches = testing::square(61, 40e3);
        let shape = |patch: usize| {
            (-patches[patch].lon_lat_deg.iter().map(|deg| deg * deg).sum::<f64>() / 16.0).exp()
        };
        let load = |patch: usize, uplift_m: f64| 917.0 * 16e8 * (-shape(patch) - uplift_m);
        let [full, truncated] = [Switch::Off, Switch::On(128)].map(|max_degree| {
            let earth = Earth::new(
                patches.clone(),
                &love,
                None,
                &ElasticSettings { max_degree, ..ElasticSettings::default() },
            );
            let (uplift_m, _) = earth.settle(load);
            let again_m = earth.uplift_m_per_yr(
                &uplift_m.iter().enumerate().map(|(patch, &m)| load(patch, m)).collect::<Vec<_>>(),
            );
            assert!((again_m[1860] / uplift_m[1860] - 1.0).abs() < 1e-4);
            uplift_m[1860]
        });
        assert!(full > 0.01 && (truncated / full - 1.0).abs() < 0.01, "{full} {truncated}");
    }
}
