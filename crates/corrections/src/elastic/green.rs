//! Uplift at full resolution: each load times the Green's function (Farrell 1972, eq. 37),
//!
//! `G(ψ) = (a / M) Σ hₙ Pₙ(cos ψ)`.
//!
//! Distant loads are gathered in a tree, so that the work grows as n log n.

use icemass_core::sphere::{EARTH_MASS_KG, EARTH_RADIUS_M, Love, Patch};
use rayon::prelude::*;
use std::f64::consts::{PI, SQRT_2};

const TABLE_STEPS: usize = 1024;
const LEAF_LOADS: usize = 8;
/// Loads are taken together from this many times their spread away. The error is then about 0.1%, or 1%.
pub(super) const EXACT: f64 = 7.0;
pub(super) const ROUGH: f64 = 3.0;

/// `c G`, with c the chord on the unit sphere, tabled by √c since it changes fastest near the load.
pub(super) struct Green(Vec<f64>);

impl Green {
    /// Σ Pₙ is 1 / c, which takes the series' infinite tail out of the sum.
    pub(super) fn new(love: &Love) -> Self {
        let limit = love.at(love.last_degree()).0;
        let terms: Vec<[f64; 2]> =
            (1..=love.last_degree()).map(|n| [love.at(n).0 - limit, 1.0 / n as f64]).collect();
        let entry = |step: usize| {
            let chord = (SQRT_2 * step as f64 / TABLE_STEPS as f64).powi(2);
            let cosine = 1.0 - 0.5 * chord * chord;
            let mut sum = -limit;
            let mut last = 1.0;
            let mut before = 0.0;
            for [excess, reciprocal] in &terms {
                (last, before) = ((2.0 - reciprocal) * cosine * last - (1.0 - reciprocal) * before, last);
                sum += excess * last;
            }
            EARTH_RADIUS_M / EARTH_MASS_KG * (limit + chord * sum)
        };
        Self((0..=TABLE_STEPS).into_par_iter().map(entry).collect())
    }

    fn times_chord(&self, chord: f64) -> f64 {
        let place = chord.sqrt() * (TABLE_STEPS as f64 / SQRT_2);
        let step = (place as usize).min(TABLE_STEPS - 1);
        self.0[step] + (self.0[step + 1] - self.0[step]) * (place - step as f64)
    }

    /// The uplift that some mass causes at a squared chord from its centre.
    fn of(&self, lump: &Lump, square: f64) -> f64 {
        if square < 0.25 * lump.spread {
            // In the middle of a cell, which is taken as a disc.
            let radius = (6.0 * lump.spread / PI).sqrt();
            return lump.mass_kg * 2.0 / radius
                * (0..8).map(|ring| self.times_chord(radius * (f64::from(ring) + 0.5) / 8.0)).sum::<f64>()
                / 8.0;
        }
        // The mean of 1 / c over the lump, to second order.
        let chord = square.sqrt();
        let reciprocal = 1.0 / square;
        lump.mass_kg * self.times_chord(chord) * chord * reciprocal * (1.0 + 0.25 * lump.spread * reciprocal)
    }

    /// The uplift of every patch under the loads on all of them. `far` is [`EXACT`] or [`ROUGH`].
    pub(super) fn uplift_m(&self, patches: &[Patch], loads_kg: &[f64], far: f64) -> Vec<f64> {
        // Gains and losses are gathered apart, since a mix of them has no centre.
        let trees = [1.0, -1.0].map(|sign| {
            let lump = |(patch, &mass_kg): (&Patch, &f64)| {
                (sign * mass_kg > 0.0).then(|| Lump {
                    centre: patch.direction(),
                    mass_kg,
                    spread: patch.area_m2 / (6.0 * EARTH_RADIUS_M.powi(2)),
                })
            };
            let mut nodes = Vec::new();
            gather(&mut patches.iter().zip(loads_kg).filter_map(lump).collect::<Vec<_>>(), &mut nodes);
            nodes
        });
        let uplift_m = |patch: &Patch| {
            let here = patch.direction();
            let mut sum = 0.0;
            for nodes in &trees {
                let mut index = 0;
                while let Some((lump, next)) = nodes.get(index) {
                    let square = distance_square(lump.centre, here);
                    if *next == index + 1 || square > far * far * lump.spread {
                        sum += self.of(lump, square);
                        index = *next;
                    } else {
                        index += 1;
                    }
                }
            }
            sum
        };
        patches.par_iter().map(uplift_m).collect()
    }
}

#[derive(Debug, Clone, Copy)]
struct Lump {
    centre: [f64; 3],
    mass_kg: f64,
    /// The mean square distance of its mass from its centre.
    spread: f64,
}

fn distance_square(a: [f64; 3], b: [f64; 3]) -> f64 {
    (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2) + (a[2] - b[2]).powi(2)
}

/// Appends the tree of some lumps, depth first. Each node has the index that follows all below it.
fn gather(lumps: &mut [Lump], nodes: &mut Vec<(Lump, usize)>) {
    if lumps.len() < 2 {
        let next = nodes.len() + 1;
        return nodes.extend(lumps.first().map(|&lump| (lump, next)));
    }
    let mass_kg: f64 = lumps.iter().map(|lump| lump.mass_kg).sum();
    let mean = |value: &dyn Fn(&Lump) -> f64| {
        lumps.iter().map(|lump| lump.mass_kg * value(lump)).sum::<f64>() / mass_kg
    };
    let centre = [0, 1, 2].map(|axis| mean(&|lump| lump.centre[axis]));
    let spread = mean(&|lump| lump.spread + distance_square(lump.centre, centre));
    let width = |axis: &usize| {
        lumps.iter().map(|lump| (lump.centre[*axis] - centre[*axis]).abs()).fold(0.0, f64::max)
    };
    let axis = (0..3).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);

    let index = nodes.len();
    let half = lumps.len() / 2;
    nodes.push((Lump { centre, mass_kg, spread }, 0));
    lumps.select_nth_unstable_by(half, |a, b| a.centre[axis].total_cmp(&b.centre[axis]));
    let size = if lumps.len() <= LEAF_LOADS { 1 } else { half + lumps.len() % 2 };
    lumps.chunks_mut(size).for_each(|part| gather(part, nodes));
    nodes[index].1 = nodes.len();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::elastic::testing::square;

    #[test]
    fn the_tree_equals_the_direct_sum() {
        let green = Green::new(&Love::default());
        let patches = square(50, 5e3);
        let loads_kg: Vec<f64> = (0..2500)
            .map(|cell| 1e9 * (f64::from(cell % 50) * 0.2).sin() - 4e8 * f64::from(cell / 50 % 7))
            .collect();
        let [found_m, rough_m] = [EXACT, ROUGH].map(|far| green.uplift_m(&patches, &loads_kg, far));
        let largest_m = found_m.iter().fold(0.0, |most: f64, m| most.max(m.abs()));
        for target in (0..2500).step_by(97) {
            let of = |(patch, &mass_kg): (&Patch, &f64)| {
                let lump = Lump {
                    centre: patch.direction(),
                    mass_kg,
                    spread: 25e6 / (6.0 * EARTH_RADIUS_M.powi(2)),
                };
                green.of(&lump, distance_square(lump.centre, patches[target].direction()))
            };
            let direct_m: f64 = patches.iter().zip(&loads_kg).map(of).sum();
            assert!((found_m[target] - direct_m).abs() < 3e-3 * largest_m, "{} {direct_m}", found_m[target]);
            assert!((rough_m[target] - direct_m).abs() < 2e-2 * largest_m, "{} {direct_m}", rough_m[target]);
        }
    }
}
