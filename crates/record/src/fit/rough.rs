//! The factor that guides the solver of the histories.
//!
//! It is that of the normal matrix which would hold if the sites' levels were known, but for one more unknown
//! for each sensor and map. Without those it would take sensors that seldom meet to be firmly tied, and the
//! solver would stop before it had moved them.

use super::data::Data;
use super::design::Design;
use super::features::PATTERN;
use super::instruments::own_features;
use super::pass_errors::PassErrors;
use super::places::{BROAD, Pass, Sight};
use super::slots::Slots;
use crate::algebra::{DRAWS, Factor, Lanes, Rows, Skyline, Vectors};
use crate::sites::Visit;
use ndarray::{Array2, Array4, Axis, s};
use std::collections::BTreeSet;

/// The part of a site's weight that ties any sensor. With less, the solver would chase errors of rounding.
const LEAST_TIE: f32 = 1e-4;
/// It covers the rounding of the sums, which could otherwise make the matrix indefinite.
const MARGIN: f64 = 1e-5;
const LANES: usize = 1 + DRAWS;

/// By sensor and feature, what the sites say of a step between that sensor's heights and all others'.
#[inline(always)]
fn ties(vectors: Vectors, design: &Design<'_>) -> Array2<f64> {
    let sensors = &design.data.sensors;
    let mut ties = Array2::from_elem((sensors.len(), design.features.count), 1e-3);
    let mut features = vec![0.0; design.features.width()];
    let mut weighed = Vec::new();
    for (sensors, mut ties) in sensors.chunks(LANES).zip(ties.axis_chunks_iter_mut(Axis(0), LANES)) {
        let lane = |visit: &Visit| sensors.iter().position(|&sensor| sensor == visit.sensor);
        for (site, place) in design.data.places.iter().enumerate() {
            design
                .features
                .of(&Sight { visit: 0, site: site as u32, echo: Default::default() }, &mut features);
            weighed.clear();
            weighed.resize(place.visits.len(), Lanes::ZERO);
            for (step, visit) in weighed.iter_mut().zip(&place.site.visits) {
                lane(visit).into_iter().for_each(|lane| step.0[lane] = 1.0);
            }
            design.weights.weigh(vectors, site, place, &mut weighed);
            let mut sums = [0.0; LANES];
            for (value, visit) in weighed.iter().zip(&place.site.visits) {
                lane(visit).into_iter().for_each(|lane| sums[lane] += value.0[lane]);
            }
            let least = LEAST_TIE * design.weights.of_visits[place.visits.clone()].iter().sum::<f32>();
            for (ties, sum) in ties.rows_mut().into_iter().zip(sums) {
                for (tie, feature) in ties.into_iter().zip(&features) {
                    *tie += f64::from(sum.max(least) * feature * feature);
                }
            }
        }
    }
    ties
}

/// `Σ weight · features featuresᵀ` over a pass's sights, row by row. The `weights` are of all sights.
#[inline(always)]
fn products(vectors: Vectors, design: &Design<'_>, weights: &[f32], pass: &Pass, into: &mut [f64]) {
    let count = design.features.count;
    let mut features = vec![0.0; design.features.width().next_multiple_of(LANES)];
    let mut sums = vec![Lanes::ZERO; count * count.div_ceil(LANES)];
    for (sight, &weight) in design.data.sights[pass.sights.clone()].iter().zip(&weights[pass.sights.clone()])
    {
        design.features.of(sight, &mut features);
        for (sums, &eight) in sums.chunks_exact_mut(count).zip(features.as_chunks().0) {
            vectors.spread(vectors.times(Lanes(eight), weight), &features, sums);
        }
    }
    for row in 0..count {
        for column in 0..row {
            into[row * count + column] = f64::from(sums[column / LANES * count + row].0[column % LANES]);
            into[column * count + row] = into[row * count + column];
        }
        into[row * count + row] = (1.0 + MARGIN) * f64::from(sums[row / LANES * count + row].0[row % LANES]);
    }
}

/// The products of the slots' coefficients once the passes' own errors are taken out: by slot; by the pair that is
/// that slot twice, or it and the next; and by both features.
#[inline(always)]
fn of_passes(vectors: Vectors, design: &Design<'_>, priors: &Rows) -> (Array4<f64>, PassErrors) {
    let count = design.features.count;
    let mut of_slots = Array4::zeros((design.data.slots.all.len(), 2, count, count));
    let mut errors = PassErrors::new(count);
    let weights = design.data.by_sight(&design.weights.of_visits);
    let mut of_pass = vec![0.0; count * count];
    for (index, (pass, &(slot, parts))) in
        design.data.passes.iter().zip(&design.data.slots.of_passes).enumerate()
    {
        products(vectors, design, &weights, pass, &mut of_pass);
        for &feature in own_features(pass) {
            let prior = priors.row(errors.len());
            let precision = prior.iter().map(|&(_, factor)| f64::from(factor).powi(2)).sum();
            errors.eliminate(index, feature, precision, &mut of_pass);
        }
        let [early, late] = parts.map(f64::from);
        let blocks = &mut of_slots.as_slice_mut().unwrap_or_default()[2 * slot * count * count..];
        for (sums, part) in
            blocks.chunks_exact_mut(count * count).zip([early * early, early * late, late * late])
        {
            sums.iter_mut().zip(&of_pass).for_each(|(sum, product)| *sum += part * product);
        }
    }
    (of_slots, errors)
}

/// The normal matrix of the unknowns that `rows` make the slots' coefficients of.
fn normal(slots: &Slots, rows: &Rows, of_slots: &Array4<f64>, priors: &Rows, unknowns: usize) -> Skyline {
    let width = rows.len() / slots.all.len();
    // A group is all that the passes between two slots depend on.
    let firsts: BTreeSet<usize> = slots.of_passes.iter().map(|&(slot, _)| slot).collect();
    let groups = firsts.into_iter().map(|slot| rows.rows(slot * width..(slot + 2) * width));
    let mut normal = Skyline::joining(unknowns, groups.chain((0..priors.len()).map(|row| priors.row(row))));
    for slot in 0..slots.all.len() {
        let row = |feature: usize| rows.row(slot * width + feature);
        for ((feature, other), &product) in of_slots.slice(s![slot, 0, .., ..]).indexed_iter() {
            normal.add_product(row(feature), row(other), product);
        }
        let with_next = of_slots.slice(s![slot, 1, .., ..]);
        for ((feature, other), &product) in with_next.indexed_iter().filter(|(_, product)| **product != 0.0) {
            normal.add_both(row(feature), row(width + other), product);
        }
    }
    normal.add_normal(priors);
    normal
}

pub(super) struct Rough {
    errors: PassErrors,
    /// Each other unknown's place in the factor, which has some more after them.
    places: Vec<usize>,
    /// By slot and feature, its coefficient in terms of those places.
    rows: Rows,
    factor: Factor,
}

impl Rough {
    /// The passes' own errors are the first unknowns, and have the first priors. `places` are those of the rest.
    pub(super) fn new(design: &Design<'_>, priors: &Rows, places: Vec<usize>) -> Self {
        let (ties, (of_slots, errors)) = Vectors::widest(
            #[inline(always)]
            |vectors| (ties(vectors, design), of_passes(vectors, design, priors)),
        );
        let Data { slots, sensors, .. } = design.data;
        let width = design.features.width();
        let maps: Vec<usize> = (0..BROAD).chain(PATTERN..design.features.count).collect();
        let step = |sensor: usize, map: usize| places.len() + sensor * maps.len() + map;
        let placed =
            |&(unknown, factor): &(u32, f32)| (places[unknown as usize - errors.len()], f64::from(factor));
        let mut expected = Rows::default();
        for row in errors.len()..priors.len() {
            expected.push(priors.row(row).iter().map(placed));
        }
        for (sensor, ties) in ties.outer_iter().enumerate() {
            for (map, &feature) in maps.iter().enumerate() {
                expected.push([(step(sensor, map), ties[feature].sqrt())]);
            }
        }
        let mut rows = Rows::default();
        for row in 0..design.coefficients.len() {
            let sensor = sensors.partition_point(|&other| other < slots.all[row / width].0);
            let of_step = maps.binary_search(&(row % width)).map(|map| (step(sensor, map), 1.0));
            rows.push(design.coefficients.row(row).iter().map(placed).chain(of_step));
        }
        let factor = normal(slots, &rows, &of_slots, &expected, step(sensors.len(), 0)).factor();
        Self { errors, places, rows, factor }
    }

    /// Replaces right sides by the solution.
    pub(super) fn solve(&self, slots: &Slots, values: &mut [Lanes]) {
        let (own, rest) = values.split_at_mut(self.errors.len());
        let mut ordered = vec![Lanes::ZERO; self.factor.len()];
        self.places.iter().zip(&*rest).for_each(|(&place, &value)| ordered[place] = value);
        let mut of_slots = vec![Lanes::ZERO; self.rows.len()];
        Vectors::widest(
            #[inline(always)]
            |vectors| {
                self.errors.forward(vectors, slots, own, &mut of_slots);
                for (row, &value) in of_slots.iter().enumerate() {
                    self.rows.scatter(vectors, row, value, &mut ordered);
                }
                self.factor.solve(&mut ordered);
                for (row, coefficient) in of_slots.iter_mut().enumerate() {
                    *coefficient = self.rows.gather(vectors, row, &ordered);
                }
                self.errors.backward(vectors, slots, own, &of_slots);
            },
        );
        self.places.iter().zip(rest).for_each(|(&place, value)| *value = ordered[place]);
    }
}
