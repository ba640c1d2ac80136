//! Heat conduction, `ρ cp ∂T/∂t = ∂/∂z (k ∂T/∂z)`, by implicit finite volumes with no flux at the base.
//!
//! A wet layer stays at melting while its heat loss freezes water, and cools only once it is dry.

use super::ladder::{LANES, Ladder, Nodes, in_series};
use super::layers::Layers;
use super::water::LATENT_HEAT_J_KG;
use crate::math::{BLOCK, Singles, singles, store};
use crate::settings::Conductivity;
use fearless_simd::prelude::*;
use icemass_core::units::MELTING_K;

/// So small that the layer behind it takes the surface's temperature, m² K W⁻¹.
const NO_RESISTANCE: f32 = 1e-12;
/// So large that a wet layer keeps its temperature, J m⁻² K⁻¹.
const ENDLESS_CAPACITY: f32 = 1e22;
/// The heat capacity is `152.5 + 7.122 T` J kg⁻¹ K⁻¹ (Cuffey and Paterson 2010, eq. 9.1).
const CAPACITY: [f32; 2] = [152.5, 7.122];

pub(super) fn heat_capacity(temperature_k: f64) -> f64 {
    f64::from(CAPACITY[0]) + f64::from(CAPACITY[1]) * temperature_k
}

/// What drives one step.
#[derive(Clone, Copy)]
pub(super) struct Boundary {
    pub(super) surface_k: f64,
    pub(super) step_s: f64,
    /// Hold the whole top layer at the surface's temperature, not just its upper face.
    pub(super) holds_top_layer: bool,
}

/// The equations of one step, with a node for each layer.
#[derive(Debug, Clone, Default)]
pub(super) struct Heat {
    ladder: Ladder,
    /// The unknowns are temperatures less this one, the lowest layer's. So the slow change of deep firn keeps its digits.
    origin_k: f64,
    surface_k: f64,
    /// Between the top layer and the surface, over the step, J m⁻² K⁻¹.
    surface_link: f32,
    wet: Vec<usize>,
    /// Each block's thicknesses, which become its resistances; its densities; and its temperatures.
    singles: Vec<[[f32; BLOCK]; 3]>,
}

impl Heat {
    /// Takes one step, and returns the mass of water frozen.
    #[inline(always)]
    pub(super) fn conduct<S: Simd>(
        &mut self,
        simd: S,
        layers: &mut Layers,
        conductivity: Conductivity,
        boundary: Boundary,
        is_wet: bool,
    ) -> f64 {
        self.assemble(simd, layers, conductivity, boundary);

        self.wet.clear();
        if is_wet {
            self.wet.extend(
                (0..)
                    .zip(layers.water_kg_m2.iter())
                    .filter(|(_, kg_m2)| **kg_m2 > 0.0)
                    .map(|(index, _)| index),
            );
        }
        for &index in &self.wet {
            self.ladder.set(index, ENDLESS_CAPACITY, ENDLESS_CAPACITY * (MELTING_K - self.origin_k) as f32);
        }
        let mut frozen_kg_m2 = 0.0;
        loop {
            let count = layers.fill_up();
            for (temperatures_k, &warmer_k) in
                layers.temperature_k.as_chunks_mut().0.iter_mut().zip(self.ladder.solve(simd).as_chunks().0)
            {
                let (lower_k, upper_k) = Singles::load_array(simd, warmer_k).widen();
                store(
                    [(lower_k + self.origin_k).min(MELTING_K), (upper_k + self.origin_k).min(MELTING_K)],
                    temperatures_k,
                );
            }
            layers.keep(count);
            self.wet.iter().for_each(|&index| layers.temperature_k[index] = MELTING_K);
            if !self.release_dry(layers, &mut frozen_kg_m2) {
                break;
            }
        }
        for &index in &self.wet {
            let mass_kg_m2 = self.freezable_kg_m2(index, layers);
            if mass_kg_m2 > 0.0 {
                frozen_kg_m2 += freeze(layers, index, mass_kg_m2);
            }
        }
        frozen_kg_m2
    }

    #[inline(always)]
    fn assemble<S: Simd>(
        &mut self,
        simd: S,
        layers: &mut Layers,
        conductivity: Conductivity,
        boundary: Boundary,
    ) {
        let count = layers.fill_up();
        let step_s = boundary.step_s as f32;
        let origin_k = layers.temperature_k[0];
        let pairs = self.ladder.begin(layers.len() / BLOCK);
        self.singles.resize(pairs.len(), Default::default());
        for ((block, [low, high]), of_block) in layers.blocks().zip(pairs.iter_mut()).zip(&mut self.singles) {
            let masses_kg_m2 = singles(simd, block.mass_kg_m2, 0.0);
            let thicknesses_m = singles(simd, block.thickness_m, 0.0);
            let warmer_k = singles(simd, block.temperature_k, origin_k);
            let temperatures_k = warmer_k + origin_k as f32;
            let capacities = masses_kg_m2 * temperatures_k.mul_add(CAPACITY[1], CAPACITY[0]);
            [low.capacities, high.capacities] = halves(capacities);
            [low.heats, high.heats] = halves(capacities * warmer_k);
            *of_block = [thicknesses_m.into(), (masses_kg_m2 / thicknesses_m).into(), temperatures_k.into()];
        }
        layers.keep(count);
        for singles in &mut self.singles {
            let [thicknesses_m, densities_kg_m3, temperatures_k] = *singles;
            singles[0] = conductivity
                .half_resistances(
                    thicknesses_m.simd_into(simd),
                    densities_kg_m3.simd_into(simd),
                    temperatures_k.simd_into(simd),
                )
                .into();
        }
        let mut above = Singles::splat(simd, 1.0);
        for ([low, high], &[resistances, ..]) in pairs.iter_mut().zip(&self.singles).rev() {
            let resistances = Singles::load_array(simd, resistances);
            [low.links, high.links] =
                halves(Singles::splat(simd, step_s) / (resistances + resistances.slide::<1>(above)));
            above = resistances;
        }

        let resistance = self.singles[(count - 1) / BLOCK][0][(count - 1) % BLOCK];
        self.surface_link = step_s / if boundary.holds_top_layer { NO_RESISTANCE } else { resistance };
        let all = pairs.as_flattened_mut();
        let top = (count - 1) / LANES;
        let lane = (count - 1) % LANES;
        let Nodes { capacities, links, heats } = &mut all[top];
        capacities[lane] += self.surface_link;
        heats[lane] += self.surface_link * (boundary.surface_k - origin_k) as f32;
        links[lane..].fill(0.0);
        capacities[lane + 1..].fill(1.0);
        all[top + 1..].fill(Nodes::ALONE);
        self.origin_k = origin_k;
        self.surface_k = boundary.surface_k;
    }

    /// The water that the heat lost by a layer at melting can freeze.
    #[inline(always)]
    fn freezable_kg_m2(&self, index: usize, layers: &Layers) -> f64 {
        let lost_j = |link: f32, beside_k: f64| f64::from(link) * (MELTING_K - beside_k);
        let downward_j = index
            .checked_sub(1)
            .map_or(0.0, |below| lost_j(self.ladder.link(below), layers.temperature_k[below]));
        let upward_j = match layers.temperature_k.get(index + 1) {
            Some(&above_k) => lost_j(self.ladder.link(index), above_k),
            None => lost_j(self.surface_link, self.surface_k),
        };
        (downward_j + upward_j) * (1.0 / LATENT_HEAT_J_KG)
    }

    /// Freezes the layers that lose more heat than their water holds, and lets them cool. That only
    /// cools the others further, so none has to be taken back. Returns whether there were any.
    #[inline(always)]
    fn release_dry(&mut self, layers: &mut Layers, frozen_kg_m2: &mut f64) -> bool {
        let before = self.wet.len();
        for place in 0..before {
            if self.excess_j(self.wet[place], layers) > 0.0 {
                *frozen_kg_m2 += self.advance_front(self.wet[place], layers);
            }
        }
        self.wet.retain(|&index| layers.water_kg_m2[index] > 0.0);
        self.wet.len() < before
    }

    /// The heat that a wet layer loses beyond what its water holds; zero for any other.
    #[inline(always)]
    fn excess_j(&self, index: usize, layers: &Layers) -> f64 {
        match layers.water_kg_m2.get(index) {
            Some(&kg_m2) if kg_m2 > 0.0 => (self.freezable_kg_m2(index, layers) - kg_m2) * LATENT_HEAT_J_KG,
            _ => 0.0,
        }
    }

    /// Freezes a layer, and the wet ones beyond it as far as the cold is sure to reach. Each is given the least cooling
    /// that it can have, so the ladder need not be solved again for each. Returns the water frozen.
    #[inline(always)]
    fn advance_front(&mut self, mut index: usize, layers: &mut Layers) -> f64 {
        let is_upward = layers.water_kg_m2.get(index + 1).is_some_and(|&kg_m2| kg_m2 > 0.0);
        let mut behind = self.ladder.most_conductance(index, !is_upward);
        let mut frozen_kg_m2 = 0.0;
        loop {
            let excess_j = self.excess_j(index, layers);
            if excess_j <= 0.0 {
                return frozen_kg_m2;
            }
            let water_kg_m2 = freeze(layers, index, layers.water_kg_m2[index]);
            let heat = layers.mass_kg_m2[index] * heat_capacity(MELTING_K);
            let surface = if index + 1 == layers.len() { f64::from(self.surface_link) } else { 0.0 };
            let heat_j = heat * (MELTING_K - self.origin_k)
                + surface * (self.surface_k - self.origin_k)
                + water_kg_m2 * LATENT_HEAT_J_KG;
            let capacity = (heat + surface) as f32;
            let ahead = self.ladder.link_from(index, is_upward);
            self.ladder.set(index, capacity, heat_j as f32);
            layers.temperature_k[index] = MELTING_K - excess_j / f64::from(capacity + behind + ahead);
            behind = in_series(ahead, capacity + behind);
            frozen_kg_m2 += water_kg_m2;
            index = if is_upward { index + 1 } else { index.wrapping_sub(1) };
        }
    }
}

#[inline(always)]
fn halves<S: Simd>(values: Singles<S>) -> [[f32; LANES]; 2] {
    let (low, high) = values.split();
    [low.into(), high.into()]
}

#[inline(always)]
fn freeze(layers: &mut Layers, index: usize, mass_kg_m2: f64) -> f64 {
    let mut layer = layers.get(index);
    layer.freeze(mass_kg_m2);
    layers.set(index, layer);
    mass_kg_m2
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::column::layers::Layer;
    use fearless_simd::{Level, dispatch};
    use icemass_core::units::YEAR_S;
    use std::f64::consts::TAU;

    /// In a uniform half-space a wave decays as exp(−z / d) and lags by z / d, with d = √(2κ / ω).
    #[test]
    fn a_temperature_wave_is_damped_as_the_exact_solution_is() {
        let diffusivity = (0.021 + 2.5 * 0.25) / (500.0 * (152.5 + 7.122 * 250.0));
        let depth_m = (2.0 * diffusivity * YEAR_S / TAU).sqrt();
        let exact =
            |z_m: f64, time_yr: f64| 0.01 * (-z_m / depth_m).exp() * (TAU * time_yr - z_m / depth_m).cos();
        let error = |steps: u32| {
            let centres_m = (0..600).map(|index| (f64::from(index) + 0.5) * 0.05);
            let mut layers: Layers =
                centres_m.clone().map(|z_m| Layer::dry(25.0, 500.0, 250.0 + exact(z_m, 0.0), 1.0)).collect();
            let mut heat = Heat::default();
            for step in 1..=3 * steps {
                let surface_k = 250.0 + exact(0.0, f64::from(step) / f64::from(steps));
                let boundary =
                    Boundary { surface_k, step_s: YEAR_S / f64::from(steps), holds_top_layer: false };
                dispatch!(Level::new(), simd => heat.conduct(simd, &mut layers, Conductivity::Anderson1976, boundary, true));
            }
            let misses = layers
                .downward()
                .zip(centres_m)
                .map(|(layer, z_m)| layer.temperature_k - 250.0 - exact(z_m, 3.0));
            misses.fold(0.0, |worst: f64, miss| worst.max(miss.abs())) / 0.01
        };
        // Backward Euler is of first order.
        let errors = [48, 192, 768].map(error);
        assert!(
            errors[2] < 0.0015 && errors.windows(2).all(|pair| (3.5..4.5).contains(&(pair[0] / pair[1]))),
            "{errors:?}"
        );
    }

    #[test]
    fn the_heat_that_leaves_at_the_surface_is_that_lost_by_cooling_and_freezing() {
        let layer = |index: usize| match index {
            3..30 => Layer { water_kg_m2: 0.3 * index as f64, ..Layer::dry(50.0, 500.0, MELTING_K, 1.0) },
            _ => Layer::dry(50.0, 500.0, 265.0, 1.0),
        };
        let before: Layers = (0..80).map(layer).collect();
        let mut after = before.clone();
        let step_s = YEAR_S / 12.0;
        let boundary = Boundary { surface_k: 255.0, step_s, holds_top_layer: false };
        let frozen_kg_m2 = dispatch!(Level::new(), simd => Heat::default().conduct(simd, &mut after, Conductivity::Anderson1976, boundary, true));

        let cooling = |(was, is): (Layer, Layer)| {
            is.mass_kg_m2 * (152.5 + 7.122 * was.temperature_k) * (was.temperature_k - is.temperature_k)
        };
        let lost_j = before.downward().zip(after.downward()).map(cooling).sum::<f64>()
            + frozen_kg_m2 * LATENT_HEAT_J_KG;
        let left_j = 0.646 * (after.get(79).temperature_k - 255.0) / 0.05 * step_s;
        // The temperatures are solved for in single precision.
        assert!((lost_j / left_j - 1.0).abs() < 1e-5, "{lost_j} {left_j}");
        assert!(frozen_kg_m2 > 20.0 && after.liquid_kg_m2() > 20.0);
        assert!((before.liquid_kg_m2() - after.liquid_kg_m2() - frozen_kg_m2).abs() < 1e-10);
        assert!(after.downward().all(|layer| layer.temperature_k <= MELTING_K
            && (layer.water_kg_m2 == 0.0 || layer.temperature_k == MELTING_K)));
    }
}
