//! Finds a history that the model lacks: that of the square whose residuals agree best from visit to visit.

use super::data::Data;
use super::knots::Knots;
use super::places::Place;
use super::weights::Weights;
use ndarray::Array3;

/// The sides of the squares, in nodes. Each is a power of two.
const SIDES: [usize; 4] = [2, 4, 8, 16];
/// Residuals are pooled over this many knots.
const SPELL: usize = 6;
const TREND_M_PER_YR: f64 = 0.03;

pub(super) struct Seed {
    /// At the knots, m.
    pub(super) history: Vec<f64>,
    /// The centre of its square, in rows and columns of nodes, and its side.
    pub(super) centre: [f64; 2],
    pub(super) side: f64,
    /// How far the residuals are from chance, in sigmas.
    pub(super) score: f64,
}

/// A sight's weighted residual.
struct Residual {
    /// East and south of the corner, in nodes.
    at: [u16; 2],
    pass: u32,
    spell: u32,
    weighed: f32,
    weight: f32,
}

/// The residuals of one square and spell.
#[derive(Clone, Copy, Default)]
struct Pool {
    sum: f32,
    weight: f32,
    /// The products of residuals from different passes. Within a pass they agree anyway, through its errors.
    agreement: f32,
    pass: u32,
    /// Of the passes before that one.
    earlier_sum: f32,
}

/// Pass by pass.
fn residuals(data: &Data<'_>, weights: &Weights, residuals_m: &[f32]) -> Vec<Residual> {
    let weighed = data.by_sight(&weights.weighed(data, residuals_m));
    let weights = data.by_sight(&weights.of_visits);
    let at = |place: &Place<'_>| data.lattice.steps(place.site.place_m).map(|steps| steps as u16);
    let sites: Vec<[u16; 2]> = data.places.iter().map(at).collect();
    let mut all = Vec::with_capacity(weighed.len());
    for (of_pass, pass) in data.passes.iter().zip(0..) {
        let spell = (of_pass.knots[0].0 / SPELL) as u32;
        for sight in of_pass.sights.clone() {
            let at = sites[data.sights[sight].site as usize];
            all.push(Residual { at, pass, spell, weighed: weighed[sight], weight: weights[sight] });
        }
    }
    all
}

/// By row, column and spell, for squares that are `shift` nodes off the corner.
fn pools(data: &Data<'_>, residuals: &[Residual], side: usize, shift: usize) -> Array3<Pool> {
    let shape = [data.lattice.rows, data.lattice.columns].map(|nodes| (nodes + shift) / side + 1);
    let mut pools = Array3::<Pool>::default((shape[0], shape[1], data.knots.count / SPELL + 1));
    for residual in residuals {
        let [column, row] = residual.at.map(|nodes| (usize::from(nodes) + shift) >> side.ilog2());
        let pool = &mut pools[(row, column, residual.spell as usize)];
        if pool.pass != residual.pass {
            pool.pass = residual.pass;
            pool.earlier_sum = pool.sum;
        }
        pool.agreement += 2.0 * pool.earlier_sum * residual.weighed;
        pool.sum += residual.weighed;
        pool.weight += residual.weight;
    }
    pools
}

/// Each spell's excess is capped, so that one bad pass is no history.
fn score(spells: &[Pool]) -> f64 {
    let seen = spells.iter().filter(|pool| pool.weight > 0.0);
    let excesses: Vec<f32> = seen.map(|pool| pool.agreement / pool.weight).collect();
    let second =
        |[first, second]: [f32; 2], &excess: &f32| [first.max(excess), second.max(first.min(excess))];
    let [_, cap] = excesses.iter().fold([0.0; 2], second);
    f64::from(excesses.iter().map(|excess| excess.min(cap)).sum::<f32>())
        / (2.0 * excesses.len().max(4) as f64).sqrt()
}

/// The spells' means, each drawn towards its neighbours' by how little it rests on.
fn history(spells: &[Pool], knots: usize) -> Vec<f64> {
    let at = |knot: usize| {
        let mut sum = 0.0;
        let mut weight = f64::MIN_POSITIVE;
        for (spell, pool) in spells.iter().enumerate() {
            let nearness = (1.0 + (knot as f64 / SPELL as f64 - spell as f64 - 0.5).powi(2)).powi(-3);
            sum += nearness * f64::from(pool.sum);
            weight += nearness * f64::from(pool.weight);
        }
        sum / weight
    };
    (0..knots).map(at).collect()
}

impl Seed {
    /// A steady change, anywhere.
    pub(super) fn trend(knots: Knots) -> Self {
        let history = (0..knots.count).map(|knot| TREND_M_PER_YR * knots.years(knot)).collect();
        Self { history, centre: [0.0; 2], side: f64::INFINITY, score: 0.0 }
    }

    /// The one with the highest score. Where `earlier` seeds have left the residuals as they were, another is no cure.
    pub(super) fn best(data: &Data<'_>, weights: &Weights, residuals_m: &[f32], earlier: &[Self]) -> Self {
        let residuals = residuals(data, weights, residuals_m);
        let mut best = Self::trend(data.knots);
        for (side, shift) in SIDES.into_iter().flat_map(|side| [(side, 0), (side, side / 2)]) {
            let pools = pools(data, &residuals, side, shift);
            for (square, spells) in pools.rows().into_iter().enumerate() {
                let spells = spells.as_slice().unwrap_or_default();
                let at = [square / pools.dim().1, square % pools.dim().1];
                let centre = at.map(|squares| (squares as f64 + 0.5) * side as f64 - shift as f64 + 0.5);
                let is_near = |seed: &&Self| {
                    (0..2).all(|axis| (seed.centre[axis] - centre[axis]).abs() <= seed.side.min(side as f64))
                };
                let score = score(spells) / (1 + earlier.iter().filter(is_near).count()) as f64;
                if score > best.score {
                    best =
                        Self { history: history(spells, data.knots.count), centre, side: side as f64, score };
                }
            }
        }
        best
    }

    /// From the lowest of its history to the highest.
    pub(super) fn range_m(&self) -> f64 {
        let [least_m, most_m] =
            [f64::min, f64::max].map(|pick| self.history.iter().copied().fold(f64::NAN, pick));
        most_m - least_m
    }

    /// How rough its pattern may be at a node, as a part of its history's variance. It starts near its square,
    /// so that the noise of the rest of the window cannot take it over.
    pub(super) fn roughness(&self, (row, column): (usize, usize)) -> f64 {
        let sides = (row as f64 - self.centre[0]).hypot(column as f64 - self.centre[1]) / self.side;
        (1.0 + (sides / 2.0).powi(2)).powi(-3).max(1e-6)
    }
}
