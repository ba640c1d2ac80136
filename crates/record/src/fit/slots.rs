//! A pass's coefficients lie between those of two *slots*, which are its sensor at the knots around it.

use super::places::Pass;
use crate::algebra::{Lanes, Vectors};
use icemass_core::Sensor;
use std::collections::BTreeSet;

pub(super) struct Slots {
    /// Those that any pass needs, in order.
    pub(super) all: Vec<(Sensor, usize)>,
    /// For each pass the earlier of its slots, and the parts of that and of the next.
    pub(super) of_passes: Vec<(usize, [f32; 2])>,
}

impl Slots {
    pub(super) fn new(passes: &[Pass]) -> Self {
        let around = |pass: &Pass| pass.knots.map(|(knot, _)| (pass.sensor, knot));
        let all = Vec::from_iter(passes.iter().flat_map(around).collect::<BTreeSet<_>>());
        let of_pass = |pass: &Pass| {
            (all.partition_point(|slot| *slot < around(pass)[0]), pass.knots.map(|(_, part)| part as f32))
        };
        Self { of_passes: passes.iter().map(of_pass).collect(), all }
    }

    /// Sets a pass's coefficients, from those by slot and feature.
    #[inline(always)]
    pub(super) fn at_pass(&self, vectors: Vectors, pass: usize, of_slots: &[Lanes], into: &mut [Lanes]) {
        let (slot, [early, late]) = self.of_passes[pass];
        let width = of_slots.len() / self.all.len();
        let (before, after) = of_slots[slot * width..].split_at(width);
        for ((coefficient, &before), &after) in into.iter_mut().zip(before).zip(after) {
            *coefficient = vectors.add_times(vectors.times(before, early), after, late);
        }
    }

    /// The transpose of that, added to the slots'.
    #[inline(always)]
    pub(super) fn add_pass(
        &self,
        vectors: Vectors,
        pass: usize,
        by_feature: &[Lanes],
        of_slots: &mut [Lanes],
    ) {
        let (slot, parts) = self.of_passes[pass];
        let width = of_slots.len() / self.all.len();
        for (of_slot, part) in of_slots[slot * width..].chunks_mut(width).zip(parts) {
            for (sum, &value) in of_slot.iter_mut().zip(by_feature) {
                *sum = vectors.add_times(*sum, value, part);
            }
        }
    }
}
