//! From the unknowns of time to the visits, and back.
//!
//! A pass takes its coefficients from the [slots](super::slots), and adds its own errors.

use super::data::Data;
use super::features::Features;
use super::instruments::own_features;
use super::weights::Weights;
use crate::algebra::{Lanes, Rows, Vectors};
use icemass_core::Sensor;

const SITES: usize = 16;

pub(super) struct Design<'a> {
    pub(super) data: &'a Data<'a>,
    pub(super) weights: &'a Weights,
    pub(super) features: &'a Features,
    /// By slot and feature.
    pub(super) coefficients: Rows,
    /// A value for each sight.
    values: Vec<Lanes>,
}

impl<'a> Design<'a> {
    /// `terms` gives the unknowns of a slot's coefficient of a feature, with their factors. The passes' own come before all others.
    pub(super) fn new<T: IntoIterator<Item = (usize, f64)>>(
        data: &'a Data<'a>,
        weights: &'a Weights,
        features: &'a Features,
        terms: impl Fn((Sensor, usize), usize) -> T,
    ) -> Self {
        let mut coefficients = Rows::default();
        for &slot in &data.slots.all {
            (0..features.width()).for_each(|feature| coefficients.push(terms(slot, feature)));
        }
        let values = vec![Lanes::ZERO; data.sights.len()];
        Self { data, weights, features, coefficients, values }
    }

    /// Sets its values to `A x`.
    #[inline(always)]
    fn model(&mut self, vectors: Vectors, unknowns: &[Lanes]) {
        let width = self.features.width();
        let mut of_slots = vec![Lanes::ZERO; self.coefficients.len()];
        for (row, coefficient) in of_slots.iter_mut().enumerate() {
            *coefficient = self.coefficients.gather(vectors, row, unknowns);
        }
        let mut own = unknowns.iter();
        let mut coefficients = vec![Lanes::ZERO; width];
        for (index, pass) in self.data.passes.iter().enumerate() {
            self.data.slots.at_pass(vectors, index, &of_slots, &mut coefficients);
            for (&feature, &error) in own_features(pass).iter().zip(&mut own) {
                coefficients[feature] = vectors.add_times(coefficients[feature], error, 1.0);
            }
            let heights_m = &mut self.values[pass.sights.clone()];
            heights_m.fill(Lanes::ZERO);
            let sights = &self.data.sights[pass.sights.clone()];
            self.features.add_heights(vectors, sights, !pass.sensor.is_laser(), &coefficients, heights_m);
        }
    }

    /// Replaces its values by `Q` times them, or by `Q` times what they lack of some heights.
    #[inline(always)]
    fn weigh(&mut self, vectors: Vectors, heights_m: Option<&[Lanes]>) {
        let mut values = Vec::new();
        // Many sites are fetched at once, so that the processor waits for their memory only once.
        for (places, first) in self.data.places.chunks(SITES).zip((0..).step_by(SITES)) {
            let visits = places[0].visits.start..places[places.len() - 1].visits.end;
            let sights = &self.data.sight_of[visits.clone()];
            values.clear();
            values.extend(sights.iter().map(|&sight| self.values[sight as usize]));
            for (value, &height_m) in
                values.iter_mut().zip(heights_m.map_or(&[][..], |all_m| &all_m[visits.clone()]))
            {
                *value = vectors.add_times(height_m, *value, -1.0);
            }
            for (place, site) in places.iter().zip(first..) {
                let of_site = &mut values[place.visits.start - visits.start..place.visits.end - visits.start];
                self.weights.weigh(vectors, site, place, of_site);
            }
            let mut last = u32::MAX;
            for (&sight, &value) in sights.iter().zip(&values) {
                let sum = &mut self.values[sight as usize];
                *sum = if sight == last { vectors.add_times(*sum, value, 1.0) } else { value };
                last = sight;
            }
        }
    }

    /// Adds `Aᵀ` times its values.
    #[inline(always)]
    fn add_transposed(&self, vectors: Vectors, sums: &mut [Lanes]) {
        let width = self.features.width();
        let mut of_slots = vec![Lanes::ZERO; self.coefficients.len()];
        let mut own = sums.iter_mut();
        let mut by_feature = vec![Lanes::ZERO; width];
        for (index, pass) in self.data.passes.iter().enumerate() {
            let sights = &self.data.sights[pass.sights.clone()];
            let values = &self.values[pass.sights.clone()];
            self.features.sum(vectors, sights, !pass.sensor.is_laser(), values, &mut by_feature);
            for (&feature, sum) in own_features(pass).iter().zip(&mut own) {
                *sum = vectors.add_times(*sum, by_feature[feature], 1.0);
            }
            self.data.slots.add_pass(vectors, index, &by_feature, &mut of_slots);
        }
        for (row, &value) in of_slots.iter().enumerate() {
            self.coefficients.scatter(vectors, row, value, sums);
        }
    }

    /// The height that the estimate gives each visit.
    pub(super) fn modelled_m(&mut self, unknowns: &[Lanes]) -> Vec<f32> {
        Vectors::widest(
            #[inline(always)]
            |vectors| self.model(vectors, unknowns),
        );
        self.data.sight_of.iter().map(|&sight| self.values[sight as usize].estimate()).collect()
    }

    /// Adds `Aᵀ Q (heights − A x)`, or without heights `Aᵀ Q A x`.
    pub(super) fn add_weighed(
        &mut self,
        unknowns: &[Lanes],
        heights_m: Option<&[Lanes]>,
        sums: &mut [Lanes],
    ) {
        Vectors::widest(
            #[inline(always)]
            |vectors| {
                self.model(vectors, unknowns);
                self.weigh(vectors, heights_m);
                self.add_transposed(vectors, sums);
            },
        );
    }
}
