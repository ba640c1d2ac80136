//! Heat conduction, `ρ cp ∂T/∂t = ∂/∂z (k ∂T/∂z)`, by implicit finite volumes with no flux at the base.
//!
//! A wet layer stays at melting while its heat loss freezes water, and cools only once it is dry.

use super::layers::Layers;
use super::water::LATENT_HEAT_J_KG;
use crate::settings::Conductivity;
use icemass_core::units::MELTING_K;

/// So small that the layer behind it takes the surface's temperature, m² K W⁻¹.
const NO_RESISTANCE: f64 = 1e-30;

/// J kg⁻¹ K⁻¹ (Cuffey and Paterson 2010, eq. 9.1).
#[inline(always)]
fn heat_capacity(temperature_k: f64) -> f64 {
    temperature_k.mul_add(7.122, 152.5)
}

/// What drives one step.
#[derive(Clone, Copy)]
pub(super) struct Boundary {
    pub(super) surface_k: f64,
    pub(super) step_s: f64,
    /// Hold the whole top layer at the surface's temperature, not just its upper face.
    pub(super) holds_top_layer: bool,
}

/// The equations `θⱼ = own + below θⱼ₋₁ + above θⱼ₊₁` for θ = T − T₀, and the memory to solve them.
#[derive(Debug, Clone, Default)]
pub(super) struct Heat {
    /// At the base of each layer, and then at the surface; over the step, J m⁻² K⁻¹.
    conductance: Vec<f64>,
    own: Vec<f64>,
    below: Vec<f64>,
    above: Vec<f64>,
    /// After elimination, `θⱼ = offset + gain θⱼ₊₁`.
    offset: Vec<f64>,
    gain: Vec<f64>,
    wet: Vec<usize>,
}

impl Heat {
    /// Lends memory between steps, which keeps a column within the processor's cache.
    pub(super) fn spare_memory(&mut self) -> [&mut Vec<f64>; 2] {
        [&mut self.own, &mut self.below]
    }

    /// Takes one step, and returns the mass of water frozen.
    #[inline(always)]
    pub(super) fn conduct(
        &mut self,
        layers: &mut Layers,
        conductivity: Conductivity,
        boundary: Boundary,
        is_wet: bool,
    ) -> f64 {
        self.assemble(layers, conductivity, boundary);

        self.wet.clear();
        if is_wet {
            self.wet.extend((0..layers.len()).filter(|&index| layers.water_kg_m2[index] > 0.0));
        }
        for &index in &self.wet {
            (self.own[index], self.below[index], self.above[index]) = (0.0, 0.0, 0.0);
        }
        let mut frozen_kg_m2 = 0.0;
        loop {
            self.solve(boundary.surface_k, &mut layers.temperature_k);
            if !self.release_dry(layers, boundary.surface_k, &mut frozen_kg_m2) {
                break;
            }
        }
        for &index in &self.wet {
            let mass_kg_m2 = self.freezable_kg_m2(index, layers, boundary.surface_k);
            frozen_kg_m2 += freeze(layers, index, mass_kg_m2);
        }
        frozen_kg_m2
    }

    #[inline(always)]
    fn assemble(&mut self, layers: &Layers, conductivity: Conductivity, boundary: Boundary) {
        let count = layers.len();
        for values in [&mut self.own, &mut self.below, &mut self.above, &mut self.offset, &mut self.gain] {
            values.resize(count, 0.0);
        }

        self.conductance.resize(count + 1, 0.0);
        let resistance = &mut self.gain;
        conductivity.half_resistances(layers, resistance);
        for (conductance, (lower, upper)) in
            self.conductance[1..].iter_mut().zip(resistance.iter().zip(&resistance[1..]))
        {
            *conductance = boundary.step_s / (lower + upper);
        }
        self.conductance[count] =
            boundary.step_s / if boundary.holds_top_layer { NO_RESISTANCE } else { resistance[count - 1] };

        let faces = self.conductance.iter().zip(&self.conductance[1..]);
        let rows = self.own.iter_mut().zip(&mut self.below).zip(&mut self.above);
        let state = layers.mass_kg_m2.iter().zip(layers.temperature_k.iter());
        for ((((own, below), above), (base, top)), (mass_kg_m2, &temperature_k)) in rows.zip(faces).zip(state)
        {
            let capacity = mass_kg_m2 * heat_capacity(temperature_k);
            let scale = 1.0 / (capacity + base + top);
            (*own, *below, *above) =
                (capacity * (temperature_k - MELTING_K) * scale, base * scale, top * scale);
        }
    }

    /// Thomas's algorithm, on fractions over a common denominator so that no layer waits for the
    /// last one's division.
    #[inline(always)]
    fn solve(&mut self, surface_k: f64, temperature_k: &mut [f64]) {
        let (mut denominator, mut gain_part, mut offset_part) = (1.0_f64, 0.0_f64, 0.0_f64);
        let rows = self.own.iter().zip(&self.below).zip(&self.above);
        for (((own, below), above), (offset, gain)) in rows.zip(self.offset.iter_mut().zip(&mut self.gain)) {
            (denominator, gain_part, offset_part) = (
                (-below).mul_add(gain_part, denominator),
                above * denominator,
                below.mul_add(offset_part, own * denominator),
            );
            let scale = 1.0 / denominator;
            (*offset, *gain) = (offset_part * scale, gain_part * scale);
            if denominator < 1e-200 {
                // As a branch and not a select, this stays out of the chain of results.
                std::hint::black_box(());
                (denominator, gain_part, offset_part) = (1.0, *gain, *offset);
            }
        }
        let mut theta = surface_k - MELTING_K;
        let (odd, pairs) = temperature_k.as_rchunks_mut::<2>();
        let rows = self.offset.as_rchunks::<2>().1.iter().zip(self.gain.as_rchunks::<2>().1);
        // By pairs, so that each result waits for half as many others.
        for (pair_k, (&[lower, upper], [lower_gain, upper_gain])) in pairs.iter_mut().zip(rows).rev() {
            pair_k[1] = upper_gain.mul_add(theta, MELTING_K + upper);
            theta = (lower_gain * upper_gain).mul_add(theta, lower_gain.mul_add(upper, lower));
            pair_k[0] = MELTING_K + theta;
        }
        odd.fill(MELTING_K + self.offset[0] + self.gain[0] * theta);
    }

    /// The water that the heat lost by a layer at melting can freeze.
    fn freezable_kg_m2(&self, index: usize, layers: &Layers, surface_k: f64) -> f64 {
        let cold_k = |beside: usize| MELTING_K - layers.temperature_k.get(beside).unwrap_or(&surface_k);
        let lost_j = self.conductance[index] * cold_k(index.saturating_sub(1))
            + self.conductance[index + 1] * cold_k(index + 1);
        (lost_j / LATENT_HEAT_J_KG).max(0.0)
    }

    /// Freezes the layers that lose more heat than their water holds, and lets them cool. That only
    /// cools the others further, so none has to be taken back. Returns whether there were any.
    fn release_dry(&mut self, layers: &mut Layers, surface_k: f64, frozen_kg_m2: &mut f64) -> bool {
        let mut wet = std::mem::take(&mut self.wet);
        let before = wet.len();
        wet.retain(|&index| {
            let water_kg_m2 = layers.water_kg_m2[index];
            let stays_wet = self.freezable_kg_m2(index, layers, surface_k) <= water_kg_m2;
            if !stays_wet {
                *frozen_kg_m2 += freeze(layers, index, water_kg_m2);
                let (base, top) = (self.conductance[index], self.conductance[index + 1]);
                let scale = 1.0 / (layers.mass_kg_m2[index] * heat_capacity(MELTING_K) + base + top);
                (self.own[index], self.below[index], self.above[index]) =
                    (water_kg_m2 * LATENT_HEAT_J_KG * scale, base * scale, top * scale);
            }
            stays_wet
        });
        self.wet = wet;
        self.wet.len() < before
    }
}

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
                heat.conduct(&mut layers, Conductivity::Anderson1976, boundary, true);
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
        let (mut after, step_s) = (before.clone(), YEAR_S / 12.0);
        let boundary = Boundary { surface_k: 255.0, step_s, holds_top_layer: false };
        let frozen_kg_m2 = Heat::default().conduct(&mut after, Conductivity::Anderson1976, boundary, true);

        let cooling = |(was, is): (Layer, Layer)| {
            is.mass_kg_m2 * heat_capacity(was.temperature_k) * (was.temperature_k - is.temperature_k)
        };
        let lost_j = before.downward().zip(after.downward()).map(cooling).sum::<f64>()
            + frozen_kg_m2 * LATENT_HEAT_J_KG;
        let left_j = 0.646 * (after.get(79).temperature_k - 255.0) / 0.05 * step_s;
        assert!((lost_j / left_j - 1.0).abs() < 1e-9, "{lost_j} {left_j}");
        assert!(frozen_kg_m2 > 20.0 && after.liquid_kg_m2() > 20.0);
        assert!((before.liquid_kg_m2() - after.liquid_kg_m2() - frozen_kg_m2).abs() < 1e-10);
        assert!(after.downward().all(|layer| layer.temperature_k <= MELTING_K
            && (layer.water_kg_m2 == 0.0 || layer.temperature_k == MELTING_K)));
    }
}
