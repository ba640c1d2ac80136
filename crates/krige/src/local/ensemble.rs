//! A parametric bootstrap: random fields and track errors, kriged with the run's own weights.
//!
//! What the kriging gets wrong of them has the true errors' correlation between cells, which totals need.

use super::model::{distance_m, track_correlation};
use super::{Local, Solved};
use crate::dense::{JITTER, Triangle};
use crate::tree::Tree;
use crate::{Location, Model};
use icemass_core::Tick;
use icemass_core::least_squares::dot;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;

/// TrackDraws are made side by side, for the processor's vectors.
const LANES: usize = 32;
/// The errors are held in pieces of this many targets, each of which is freed once it is packed.
const PIECE: usize = 4096;
/// Further than any track is long.
const BETWEEN_TRACKS_M: f64 = 2e7;

type Lanes = [f32; LANES];

/// One target's errors in each draw.
#[derive(Debug, Clone, Copy)]
pub struct Errors<'a> {
    /// What the rates' own errors leave in it.
    pub measurement: &'a [f64],
    /// What exact rates would still get wrong.
    pub interpolation: &'a [f64],
}

#[inline(always)]
fn add_times(sums: &mut Lanes, factor: f32, values: &Lanes) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

fn normals(random: &mut impl Rng, sigma: f64) -> Lanes {
    std::array::from_fn(|_| sigma as f32 * random.sample::<f32, _>(StandardNormal))
}

/// A point, how it follows from those drawn before it, and the standard deviation of the rest.
struct Step {
    point: usize,
    weights: Vec<(u32, f32)>,
    sigma: f64,
}

/// A random field of unit variance, drawn point by point in random order, each given its nearest
/// predecessors (Vecchia 1988, J. R. Stat. Soc. B 50).
struct Field(Vec<Step>);

impl Field {
    /// `correlate` replaces distances by their correlations.
    fn new(places_m: &[[f64; 2]], given: usize, correlate: impl Fn(&mut Vec<f64>) + Sync) -> Self {
        let mut order: Vec<usize> = (0..places_m.len()).collect();
        order.shuffle(&mut rand_pcg::Pcg64Mcg::seed_from_u64(0));
        // A tree for each doubling, so that few of the points searched come too late to count.
        let trees: Vec<Tree> = (0..=places_m.len().next_power_of_two().ilog2())
            .map(|level| Tree::new(order.iter().take(1 << level).map(|&point| places_m[point])))
            .collect();
        let step = |found: &mut Vec<_>, (turn, &point): (usize, &usize)| {
            let tree = &trees[turn.next_power_of_two().ilog2() as usize];
            tree.nearest(places_m[point], given, f64::INFINITY, |earlier| (earlier as usize) < turn, found);
            found.sort_unstable();
            let near: Vec<usize> = found.iter().map(|near| order[near.index as usize]).collect();
            let apart_m = |&a: &usize, &b: &usize| distance_m(places_m[a], places_m[b]);
            let mut among = Triangle::between(&near, apart_m);
            let mut to_point = near.iter().map(|other| apart_m(&point, other)).collect();
            correlate(&mut among.values);
            correlate(&mut to_point);
            among.add_to_diagonal(std::iter::repeat(JITTER));
            let factor = among.factor();
            let white = factor.whiten(to_point);
            let sigma = (1.0 + JITTER - dot(&white, &white)).max(0.0).sqrt();
            let weights =
                near.iter().zip(factor.finish(white)).map(|(&other, weight)| (other as u32, weight as f32));
            Step { point, weights: weights.collect(), sigma }
        };
        Self(order.par_iter().enumerate().map_init(Vec::new, step).collect())
    }

    fn draw(&self, random: &mut impl Rng) -> Vec<Lanes> {
        let mut values = vec![[0.0; LANES]; self.0.len()];
        for Step { point, weights, sigma } in &self.0 {
            let mut sums = normals(random, *sigma);
            weights.iter().for_each(|&(other, weight)| add_times(&mut sums, weight, &values[other as usize]));
            values[*point] = sums;
        }
        values
    }
}

impl Local {
    /// What `keep` makes of each target's index and errors. It ticks once for each target in all.
    pub(crate) fn draw<S: Send>(
        &self,
        targets: &[Location],
        solved: &[Solved],
        draws: usize,
        seed: u64,
        tick: Tick<'_>,
        keep: impl Fn(usize, Errors<'_>) -> S + Sync,
    ) -> Vec<S> {
        let sites = self.means.iter().map(|mean| &mean.site).chain(targets);
        let field = Field::new(&sites.map(|site| site.place_m).collect::<Vec<_>>(), 24, |values| {
            values.iter_mut().for_each(|m| *m /= self.range_m);
            Model::Matern.correlate(values);
        });
        let apart_m: Vec<[f64; 2]> = (self.means.iter())
            .map(|mean| {
                [mean.site.place_m[0] + BETWEEN_TRACKS_M * f64::from(mean.track), mean.site.place_m[1]]
            })
            .collect();
        let of_track = |m: f64| if m < 0.5 * BETWEEN_TRACKS_M { track_correlation(m) } else { 0.0 };
        let along = Field::new(&apart_m, 8, |values| values.iter_mut().for_each(|m| *m = of_track(*m)));
        let lots = draws.div_ceil(LANES);
        let of_lot = |lot: usize| -> Vec<Vec<[Lanes; 2]>> {
            let mut random =
                rand_pcg::Pcg64::seed_from_u64(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ lot as u64);
            let truth = field.draw(&mut random);
            let mut noise = along.draw(&mut random);
            for (noise, mean) in noise.iter_mut().zip(&self.means) {
                let shared = std::mem::replace(noise, normals(&mut random, mean.noise.own_variance.sqrt()));
                add_times(noise, mean.noise.shared_sigma as f32, &shared);
            }
            let errors = |(found, exact): (&Solved, &Lanes)| {
                let mut measured = [0.0; LANES];
                let mut missed = exact.map(|value| -value);
                for &(index, weight) in &found.weights {
                    add_times(&mut measured, weight, &noise[index as usize]);
                    add_times(&mut missed, weight, &truth[index as usize]);
                }
                [measured, missed.map(|error| error * found.interpolation_scale as f32)]
            };
            tick(targets.len() / lots);
            let pieces = solved.chunks(PIECE).zip(truth[self.means.len()..].chunks(PIECE));
            pieces.map(|(solved, exact)| solved.iter().zip(exact).map(errors).collect()).collect()
        };
        let mut all: Vec<_> = (0..lots).into_par_iter().with_max_len(1).map(of_lot).collect();
        let mut kept = Vec::with_capacity(targets.len());
        for (piece, of_piece) in targets.chunks(PIECE).enumerate() {
            let lots: Vec<_> = all.iter_mut().map(|lot| std::mem::take(&mut lot[piece])).collect();
            let of_target = |target: usize| {
                let [measurement, interpolation]: [Vec<f64>; 2] = [0, 1].map(|part| {
                    lots.iter().flat_map(|lot| lot[target][part]).take(draws).map(f64::from).collect()
                });
                keep(
                    piece * PIECE + target,
                    Errors { measurement: &measurement, interpolation: &interpolation },
                )
            };
            kept.par_extend((0..of_piece.len()).into_par_iter().map(of_target));
        }
        kept
    }
}
