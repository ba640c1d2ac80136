//! Finds a history that the model lacks: that of the square whose residuals agree best from visit to visit.

use super::data::Data;
use super::weights::Weights;
use crate::algebra::Lanes;
use ndarray::Array3;

/// The sides of the squares, in nodes.
const SIDES: [usize; 4] = [2, 4, 8, 16];
/// Residuals are pooled over this many knots.
const SPELL: usize = 6;

pub(super) struct Seed {
    /// At the knots, m.
    pub(super) history: Vec<f64>,
    /// How far the residuals are from chance, in sigmas.
    pub(super) score: f64,
}

/// The weighted residuals of one square and spell.
#[derive(Clone, Copy, Default)]
struct Pool {
    sum: f32,
    weight: f32,
    /// What the square of the sum would be if the passes had nothing in common.
    alone: f32,
}

/// By row, column and spell, for squares that are `shift` nodes off the corner.
fn pools(data: &Data<'_>, weights: &Weights, weighed: &[f32], side: usize, shift: usize) -> Array3<Pool> {
    let lattice = &data.lattice;
    let shape = [lattice.rows, lattice.columns].map(|nodes| (nodes + shift) / side + 1);
    let mut pools = Array3::<Pool>::default((shape[0], shape[1], data.knots.count / SPELL + 1));
    for place in &data.places {
        let [column, row] =
            lattice.steps(place.site.place_m).map(|steps| (steps.max(0.0) as usize + shift) / side);
        for visit in place.visits.clone() {
            let pool =
                &mut pools[(row, column, data.passes[data.pass_of[visit] as usize].knots[0].0 / SPELL)];
            pool.sum += weighed[visit];
            pool.weight += weights.own[visit];
            pool.alone += weighed[visit].powi(2);
        }
    }
    pools
}

/// Each spell's excess is capped, so that one bad pass is no history.
fn score(spells: &[Pool]) -> f64 {
    let seen = spells.iter().filter(|pool| pool.weight > 0.0);
    let mut excesses: Vec<f32> = seen.map(|pool| (pool.sum.powi(2) - pool.alone) / pool.weight).collect();
    excesses.sort_by(|a, b| b.total_cmp(a));
    let cap = excesses.get(1).map_or(0.0, |second| second.max(0.0));
    f64::from(excesses.iter().map(|excess| excess.min(cap)).sum::<f32>())
        / (2.0 * excesses.len().max(4) as f64).sqrt()
}

/// The spells' means, each drawn towards its neighbours' by how little it rests on.
fn history(spells: &[Pool], knots: usize) -> Vec<f64> {
    let at = |knot: usize| {
        let (mut sum, mut weight) = (0.0, f64::MIN_POSITIVE);
        for (spell, pool) in spells.iter().enumerate() {
            let nearness = (1.0 + (knot as f64 / SPELL as f64 - spell as f64 - 0.5).powi(2)).powi(-3);
            (sum, weight) =
                (sum + nearness * f64::from(pool.sum), weight + nearness * f64::from(pool.weight));
        }
        sum / weight
    };
    (0..knots).map(at).collect()
}

pub(super) fn best(data: &Data<'_>, weights: &Weights, residuals_m: &[f32]) -> Seed {
    let mut weighed = Vec::with_capacity(residuals_m.len());
    for (site, place) in data.places.iter().enumerate() {
        let mut values: Vec<Lanes> =
            residuals_m[place.visits.clone()].iter().map(|&m| Lanes::of_estimate(m)).collect();
        weights.weigh(site, place, &mut values);
        weighed.extend(values.iter().map(|value| value.estimate()));
    }
    let mut best = Seed { history: Vec::new(), score: 0.0 };
    for (side, shift) in SIDES.into_iter().flat_map(|side| [(side, 0), (side, side / 2)]) {
        for spells in pools(data, weights, &weighed, side, shift).rows() {
            let spells = spells.as_slice().unwrap_or_default();
            let score = score(spells);
            if score > best.score {
                best = Seed { history: history(spells, data.knots.count), score };
            }
        }
    }
    best
}
