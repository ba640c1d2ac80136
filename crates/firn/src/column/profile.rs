//! A column by depth.

use super::layers::Layers;
use icemass_core::units::ICE_DENSITY_KG_M3;

/// A column in bins of one metre, from the surface to the last whole one.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Profile {
    /// The ice in each bin.
    pub density_kg_m3: Vec<f64>,
    /// At each bin's centre.
    pub temperature_k: Vec<f64>,
    /// At each bin's centre.
    pub age_yr: Vec<f64>,
}

/// A curve through points of increasing depth, and level beyond them.
pub(super) fn along(points: &[(f64, f64)], depth_m: f64) -> f64 {
    let after = points.partition_point(|point| point.0 < depth_m);
    match (points.get(after.wrapping_sub(1)), points.get(after)) {
        (Some(a), Some(b)) => a.1 + (b.1 - a.1) * (depth_m - a.0) / (b.0 - a.0),
        (a, b) => a.or(b).map_or(f64::NAN, |point| point.1),
    }
}

impl Profile {
    pub(crate) fn of(layers: &Layers) -> Self {
        let mut depth_m = 0.0;
        let mut load_kg_m2 = 0.0;
        let mut loads = vec![(0.0, 0.0)];
        let mut ages = vec![(0.0, 0.0)];
        let mut temperatures = Vec::new();
        for layer in layers.downward() {
            temperatures.push((depth_m + 0.5 * layer.thickness_m, layer.temperature_k));
            depth_m += layer.thickness_m;
            load_kg_m2 += layer.mass_kg_m2;
            loads.push((depth_m, load_kg_m2));
            ages.push((depth_m, layer.age_yr));
        }
        let bins =
            |value: &dyn Fn(f64) -> f64| (0..depth_m as usize).map(|bin| value(bin as f64 + 0.5)).collect();
        Self {
            density_kg_m3: bins(&|centre_m| along(&loads, centre_m + 0.5) - along(&loads, centre_m - 0.5)),
            temperature_k: bins(&|centre_m| along(&temperatures, centre_m)),
            age_yr: bins(&|centre_m| along(&ages, centre_m)),
        }
    }

    /// Where it first reaches a density, between bin centres; NaN if it never does.
    pub fn depth_to_m(&self, density_kg_m3: f64) -> f64 {
        match self.density_kg_m3.iter().position(|&found| found >= density_kg_m3) {
            None => f64::NAN,
            Some(0) => 0.0,
            Some(bin) => {
                let above = self.density_kg_m3[bin - 1];
                let below = self.density_kg_m3[bin];
                bin as f64 - 0.5 + (density_kg_m3 - above) / (below - above)
            }
        }
    }
}

/// The temperature at a depth, between the centres of the layers.
pub(super) fn temperature_k(layers: &Layers, depth_m: f64) -> f64 {
    let mut top_m = 0.0;
    let mut above = (-1.0, layers.temperature_k[layers.len() - 1]);
    for (thickness_m, &temperature_k) in layers.thickness_m.iter().zip(layers.temperature_k.iter()).rev() {
        let here = (top_m + 0.5 * thickness_m, temperature_k);
        if here.0 >= depth_m {
            return along(&[above, here], depth_m);
        }
        top_m += thickness_m;
        above = here;
    }
    above.1
}

/// The air above a depth.
pub(super) fn air_m(layers: &Layers, depth_m: f64) -> f64 {
    let mut left_m = depth_m;
    let mut air_m = 0.0;
    for (&thickness_m, mass_kg_m2) in layers.thickness_m.iter().zip(layers.mass_kg_m2.iter()).rev() {
        if thickness_m >= left_m {
            return air_m + left_m * (1.0 - mass_kg_m2 / (thickness_m * ICE_DENSITY_KG_M3));
        }
        left_m -= thickness_m;
        air_m = air_m + thickness_m - mass_kg_m2 / ICE_DENSITY_KG_M3;
    }
    air_m
}
