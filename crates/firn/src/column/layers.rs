//! The layers of a column, from the bottom up, with an array for each property so that loops vectorise.

use crate::math::{self, BLOCK};
use icemass_core::bounds::at_least;
use icemass_core::units::ICE_DENSITY_KG_M3;
use std::ops::{Deref, DerefMut};

/// What fills up the top block. It weighs nothing, stops no water, and sets off no law's guard.
const FILLER: Layer =
    Layer { mass_kg_m2: 1e-15, thickness_m: 2e-18, temperature_k: 250.0, water_kg_m2: 0.0, age_yr: 1.0 };

/// One layer. It moves with its ice, so nothing need be advected.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Layer {
    /// Of ice alone.
    pub(crate) mass_kg_m2: f64,
    pub(crate) thickness_m: f64,
    pub(crate) temperature_k: f64,
    pub(crate) water_kg_m2: f64,
    /// The age of its base.
    pub(crate) age_yr: f64,
}

impl Layer {
    pub(crate) fn dry(mass_kg_m2: f64, density_kg_m3: f64, temperature_k: f64, age_yr: f64) -> Self {
        Self { mass_kg_m2, thickness_m: mass_kg_m2 / density_kg_m3, temperature_k, water_kg_m2: 0.0, age_yr }
    }

    #[inline(always)]
    pub(crate) fn density_kg_m3(&self) -> f64 {
        self.mass_kg_m2 / self.thickness_m
    }

    /// A slice of it.
    pub(crate) fn part(&self, part: f64) -> Self {
        Self {
            mass_kg_m2: self.mass_kg_m2 * part,
            thickness_m: self.thickness_m * part,
            water_kg_m2: self.water_kg_m2 * part,
            ..*self
        }
    }

    /// The ice that would fill its pores.
    #[inline(always)]
    pub(crate) fn room_kg_m2(&self) -> f64 {
        ICE_DENSITY_KG_M3 * self.thickness_m - self.mass_kg_m2
    }

    /// Keeps at most this much water, and returns the rest.
    pub(crate) fn drain_to(&mut self, most_kg_m2: f64) -> f64 {
        let kept_kg_m2 = self.water_kg_m2.min(most_kg_m2);
        std::mem::replace(&mut self.water_kg_m2, kept_kg_m2) - kept_kg_m2
    }

    /// Turns some of its water to ice, which fills pores and swells the layer only if they run out.
    #[inline(always)]
    pub(crate) fn freeze(&mut self, mass_kg_m2: f64) {
        self.water_kg_m2 -= mass_kg_m2;
        self.mass_kg_m2 += mass_kg_m2;
        self.thickness_m = at_least(self.thickness_m, self.mass_kg_m2 * (1.0 / ICE_DENSITY_KG_M3));
    }
}

/// Values whose first can be dropped without moving the rest.
#[derive(Debug, Clone, Default)]
pub(crate) struct Stack {
    values: Vec<f64>,
    first: usize,
}

impl Deref for Stack {
    type Target = [f64];
    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.values[self.first..]
    }
}

impl DerefMut for Stack {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.first..]
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Layers {
    pub(crate) mass_kg_m2: Stack,
    pub(crate) thickness_m: Stack,
    pub(crate) temperature_k: Stack,
    pub(crate) water_kg_m2: Stack,
    pub(crate) age_yr: Stack,
}

/// Some neighbouring layers, from the bottom up, for the processor's vectors.
pub(super) struct Block<'a> {
    pub(super) mass_kg_m2: &'a mut [f64; BLOCK],
    pub(super) thickness_m: &'a mut [f64; BLOCK],
    pub(super) temperature_k: &'a mut [f64; BLOCK],
    pub(super) water_kg_m2: &'a mut [f64; BLOCK],
    pub(super) age_yr: &'a mut [f64; BLOCK],
}

impl Block<'_> {
    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> Layer {
        Layer {
            mass_kg_m2: self.mass_kg_m2[lane],
            thickness_m: self.thickness_m[lane],
            temperature_k: self.temperature_k[lane],
            water_kg_m2: self.water_kg_m2[lane],
            age_yr: self.age_yr[lane],
        }
    }
}

impl Layers {
    /// Adds layers on top, up to whole blocks. Returns how many there were, for [`Self::keep`].
    #[inline(always)]
    pub(super) fn fill_up(&mut self) -> usize {
        let count = self.len();
        for (stack, value) in self.with(FILLER) {
            stack.values.extend_from_slice(&[value; BLOCK]);
        }
        self.keep(count.next_multiple_of(BLOCK));
        count
    }

    /// Drops all but the lowest so many.
    #[inline(always)]
    pub(super) fn keep(&mut self, count: usize) {
        for stack in self.stacks() {
            stack.values.truncate(stack.first + count);
        }
    }

    /// The whole blocks, from the bottom up.
    #[inline(always)]
    pub(super) fn blocks(&mut self) -> impl DoubleEndedIterator<Item = Block<'_>> + ExactSizeIterator {
        let masses = self.mass_kg_m2.as_chunks_mut().0;
        let thicknesses = self.thickness_m.as_chunks_mut().0;
        let temperatures = self.temperature_k.as_chunks_mut().0;
        let waters = self.water_kg_m2.as_chunks_mut().0;
        masses
            .iter_mut()
            .zip(thicknesses)
            .zip(temperatures)
            .zip(waters)
            .zip(self.age_yr.as_chunks_mut().0)
            .map(|((((mass_kg_m2, thickness_m), temperature_k), water_kg_m2), age_yr)| Block {
                mass_kg_m2,
                thickness_m,
                temperature_k,
                water_kg_m2,
                age_yr,
            })
    }

    #[inline(always)]
    fn stacks(&mut self) -> [&mut Stack; 5] {
        [
            &mut self.mass_kg_m2,
            &mut self.thickness_m,
            &mut self.temperature_k,
            &mut self.water_kg_m2,
            &mut self.age_yr,
        ]
    }

    #[inline(always)]
    fn with(&mut self, layer: Layer) -> impl Iterator<Item = (&mut Stack, f64)> {
        let Layer { mass_kg_m2, thickness_m, temperature_k, water_kg_m2, age_yr } = layer;
        self.stacks().into_iter().zip([mass_kg_m2, thickness_m, temperature_k, water_kg_m2, age_yr])
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.mass_kg_m2.len()
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Layer {
        Layer {
            mass_kg_m2: self.mass_kg_m2[index],
            thickness_m: self.thickness_m[index],
            temperature_k: self.temperature_k[index],
            water_kg_m2: self.water_kg_m2[index],
            age_yr: self.age_yr[index],
        }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, index: usize, layer: Layer) {
        self.mass_kg_m2[index] = layer.mass_kg_m2;
        self.thickness_m[index] = layer.thickness_m;
        self.temperature_k[index] = layer.temperature_k;
        self.water_kg_m2[index] = layer.water_kg_m2;
        self.age_yr[index] = layer.age_yr;
    }

    pub(crate) fn push_top(&mut self, layer: Layer) {
        self.with(layer).for_each(|(stack, value)| stack.values.push(value));
    }

    pub(crate) fn push_bottom(&mut self, layer: Layer) {
        self.with(layer).for_each(|(stack, value)| stack.values.insert(stack.first, value));
    }

    pub(crate) fn drop_top(&mut self) {
        self.keep(self.len() - 1);
    }

    pub(crate) fn drop_bottom(&mut self, count: usize) {
        for stack in self.stacks() {
            stack.first += count;
            if stack.first > stack.len() / 4 {
                stack.values.drain(..std::mem::take(&mut stack.first));
            }
        }
    }

    /// The layers from the surface down.
    pub(crate) fn downward(&self) -> impl Iterator<Item = Layer> {
        (0..self.len()).rev().map(|index| self.get(index))
    }

    #[inline(always)]
    pub(crate) fn depth_m(&self) -> f64 {
        math::sum(&self.thickness_m)
    }

    #[inline(always)]
    pub(crate) fn ice_kg_m2(&self) -> f64 {
        math::sum(&self.mass_kg_m2)
    }

    #[inline(always)]
    pub(crate) fn liquid_kg_m2(&self) -> f64 {
        math::sum(&self.water_kg_m2)
    }
}

impl FromIterator<Layer> for Layers {
    /// From layers given from the surface down.
    fn from_iter<I: IntoIterator<Item = Layer>>(downward: I) -> Self {
        let mut layers = Self::default();
        downward.into_iter().for_each(|layer| layers.push_top(layer));
        layers.stacks().into_iter().for_each(|stack| stack.reverse());
        layers
    }
}
