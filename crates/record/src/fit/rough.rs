//! The factor that guides the solver of the histories.
//!
//! It is that of the normal matrix which would hold if the sites' levels were known, but for one more unknown
//! for each sensor and map. Without those it would take sensors that seldom meet to be firmly tied, and the
//! solver would stop before it had moved them.

use super::design::Design;
use super::features::PATTERN;
use super::instruments::own_features;
use super::places::{BROAD, Pass, Sight};
use crate::algebra::{DRAWS, Factor, Lanes, Rows, Skyline, Vectors};
use crate::sites::Visit;
use ndarray::{Array2, Array4, Axis, s};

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

/// `Σ weight · features featuresᵀ` over a pass's visits, row by row.
#[inline(always)]
fn products(vectors: Vectors, design: &Design<'_>, pass: &Pass, into: &mut [f64]) {
    let count = design.features.count;
    let mut features = vec![0.0; design.features.width().next_multiple_of(LANES)];
    let mut sums = vec![Lanes::ZERO; count * count.div_ceil(LANES)];
    for sight in &design.data.sights[pass.sights.clone()] {
        design.features.of(sight, &mut features);
        let weight = design.weights.of_visits[sight.visit as usize];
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

/// Adds the products of the passes' own unknowns. Returns those of the slots' coefficients, by slot; by the pair that is
/// that slot twice, or it and the next; and by both features.
#[inline(always)]
fn add_passes(
    vectors: Vectors,
    design: &Design<'_>,
    rows: &Rows,
    places: &[u32],
    normal: &mut Skyline,
) -> Array4<f64> {
    let width = design.features.width();
    let count = design.features.count;
    let mut of_slots = Array4::zeros((design.slots.len(), 2, count, count));
    let mut of_pass = vec![0.0; count * count];
    let mut places = places;
    for (pass, &slot) in design.data.passes.iter().zip(&design.slot_of) {
        products(vectors, design, pass, &mut of_pass);
        let [early, late] = pass.knots.map(|(_, part)| f64::from(part as f32));
        let blocks = &mut of_slots.as_slice_mut().unwrap_or_default()[2 * slot * count * count..];
        for (sums, part) in
            blocks.chunks_exact_mut(count * count).zip([early * early, early * late, late * late])
        {
            sums.iter_mut().zip(&of_pass).for_each(|(sum, product)| *sum += part * product);
        }
        let own;
        (own, places) = places.split_at(own_features(pass).len());
        for (&feature, &place) in own_features(pass).iter().zip(own) {
            let term = [(place, 1.0)];
            let products = &of_pass[feature * count..][..count];
            for (&other, &other_place) in own_features(pass).iter().zip(own) {
                normal.add_product(&term, &[(other_place, 1.0)], products[other]);
            }
            for (slot, part) in [(slot, early), (slot + 1, late)] {
                for (other, product) in products.iter().enumerate() {
                    normal.add_both(&term, rows.row(slot * width + other), part * product);
                }
            }
        }
    }
    of_slots
}

/// `places` has each unknown's place in the factor, which has some more after them.
pub(super) fn factor(design: &Design<'_>, priors: &Rows, places: &[u32]) -> Factor {
    let width = design.features.width();
    let sensors = &design.data.sensors;
    let maps: Vec<usize> = (0..BROAD).chain(PATTERN..design.features.count).collect();
    let step = |sensor: usize, map: usize| places.len() + sensor * maps.len() + map;
    let mut priors = priors.renumbered(places);
    let ties = Vectors::widest(
        #[inline(always)]
        |vectors| ties(vectors, design),
    );
    for (sensor, ties) in ties.outer_iter().enumerate() {
        for (map, &feature) in maps.iter().enumerate() {
            priors.push([(step(sensor, map), ties[feature].sqrt())]);
        }
    }
    let mut rows = Rows::default();
    for row in 0..design.coefficients.len() {
        let sensor = sensors.partition_point(|&other| other < design.slots[row / width].0);
        let terms = design.coefficients.row(row).iter();
        let placed = terms.map(|&(unknown, factor)| (places[unknown as usize] as usize, f64::from(factor)));
        rows.push(placed.chain(maps.binary_search(&(row % width)).map(|map| (step(sensor, map), 1.0))));
    }
    // A group is all that the passes between two slots depend on.
    let mut groups = vec![Vec::new(); design.slots.len()];
    let mut own = places.iter();
    for (pass, &slot) in design.data.passes.iter().zip(&design.slot_of) {
        if groups[slot].is_empty() {
            groups[slot].extend(rows.rows(slot * width..(slot + 2) * width));
        }
        groups[slot].extend(own.by_ref().take(own_features(pass).len()).map(|&place| (place, 1.0)));
    }
    let of_priors = (0..priors.len()).map(|row| priors.row(row));
    let mut normal =
        Skyline::joining(step(sensors.len(), 0), groups.iter().map(Vec::as_slice).chain(of_priors));
    let of_slots = Vectors::widest(
        #[inline(always)]
        |vectors| add_passes(vectors, design, &rows, places, &mut normal),
    );
    for slot in 0..design.slots.len() {
        let row = |feature: usize| rows.row(slot * width + feature);
        for ((feature, other), &product) in of_slots.slice(s![slot, 0, .., ..]).indexed_iter() {
            normal.add_product(row(feature), row(other), product);
        }
        let with_next = of_slots.slice(s![slot, 1, .., ..]);
        for ((feature, other), &product) in with_next.indexed_iter().filter(|(_, product)| **product != 0.0) {
            normal.add_both(row(feature), row(width + other), product);
        }
    }
    normal.add_normal(&priors);
    normal.factor()
}
