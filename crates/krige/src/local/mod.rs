//! Kriging whose covariance is fitted afresh around every place (Haas 1990, J. Am. Stat. Assoc. 85).
//!
//! Rates vary a thousand times more on an outlet glacier than in the interior. One variogram must either
//! follow the interior's noise or blur the outlets, and its variances are wrong in both.

mod average;
mod dense;
mod ensemble;
mod likelihood;
mod model;

pub use ensemble::Errors;

use crate::tree::{Neighbour, Tree};
use crate::{Datum, Model, Prediction, Site};
use average::Mean;
use icemass_core::Tick;
use icemass_core::arrays::row;
use icemass_core::least_squares::dot;
use model::{Parts, Scales, distance_m, trend_precision, trend_terms};
use rayon::prelude::*;

/// The variances are fitted at nodes this many averaging lengths apart,
const NODE_LENGTHS: f64 = 6.0;
/// each to this many means.
const NODE_MEANS: usize = 80;
/// A neighbourhood takes at most one in this many of its means from any one track.
const MIN_TRACKS: usize = 4;

/// Means along tracks, ready to be kriged from.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Local {
    means: Vec<Mean>,
    tree: Tree,
    range_m: f64,
    node_m: f64,
    neighbours: usize,
    drifts: usize,
    /// How many rates were left out for disagreeing with those beside them.
    pub(crate) blunders: usize,
}

/// How a target follows from the means.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Solved {
    pub(crate) prediction: Prediction,
    weights: Vec<(u32, f32)>,
    /// What scales the error of kriging a smooth field of unit sill to this target's error of interpolation.
    interpolation_scale: f64,
}

impl Local {
    pub(crate) fn new(data: &[Datum], average_m: f64, range_m: f64, neighbours: usize, shared: f64) -> Self {
        let sound = average::without_blunders(data, average_m);
        let means = average::means(&sound, average_m, shared);
        let drifts =
            means.iter().filter_map(|mean| mean.site.drift.iter().rposition(|&value| value != 0.0)).max();
        Self {
            tree: Tree::new(means.iter().map(|mean| mean.site.place_m)),
            means,
            range_m,
            node_m: NODE_LENGTHS * average_m,
            neighbours,
            drifts: drifts.map_or(0, |last| last + 1),
            blunders: data.len() - sound.len(),
        }
    }

    /// The indices of the nearest means, but not too many of one track.
    fn across_tracks(&self, place_m: [f64; 2], count: usize) -> Vec<u32> {
        let (mut chosen, mut full, mut found) = (Vec::<u32>::new(), Vec::new(), Vec::<Neighbour>::new());
        let track = |index: u32| self.means[index as usize].track;
        loop {
            let is_open = |index: u32| !full.contains(&track(index)) && !chosen.contains(&index);
            self.tree.nearest(place_m, count - chosen.len(), f64::INFINITY, is_open, &mut found);
            found.sort_unstable();
            for index in found.iter().map(|near| near.index) {
                let of_track = chosen.iter().filter(|&&other| track(other) == track(index)).count();
                if of_track < count.div_ceil(MIN_TRACKS) {
                    chosen.push(index);
                } else {
                    full.push(track(index));
                }
            }
            full.dedup();
            if found.is_empty() || chosen.len() == count {
                return chosen;
            }
        }
    }

    fn pick(&self, indices: &[u32]) -> Vec<&Mean> {
        indices.iter().map(|&index| &self.means[index as usize]).collect()
    }

    /// The four nodes around a place, with their bilinear weights.
    fn corners(&self, place_m: [f64; 2]) -> [([i64; 2], f64); 4] {
        let [u, v] = place_m.map(|m| m / self.node_m);
        [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]].map(|[right, up]| {
            let (column, row) = (u.floor() + right, v.floor() + up);
            ([row as i64, column as i64], (1.0 - (u - column).abs()) * (1.0 - (v - row).abs()))
        })
    }

    /// Kriges to `targets` on all threads, with a tick for each.
    pub(crate) fn solve(&self, targets: &[Site], tick: Tick<'_>) -> Vec<Solved> {
        let mut nodes: Vec<[i64; 2]> =
            targets.iter().flat_map(|target| self.corners(target.place_m)).map(|(node, _)| node).collect();
        nodes.par_sort_unstable();
        nodes.dedup();
        let fit = |&[row, column]: &[i64; 2]| {
            let near = self.across_tracks([column, row].map(|index| index as f64 * self.node_m), NODE_MEANS);
            likelihood::scales(&self.pick(&near), self.range_m, self.drifts)
        };
        let fitted: Vec<Scales> = nodes.par_iter().map(fit).collect();
        let solve = |target: &Site| {
            let at = |(node, weight)| (weight, fitted[nodes.partition_point(|other| *other < node)]);
            tick(1);
            self.solve_at(*target, &Scales::weighted_mean(self.corners(target.place_m).into_iter().map(at)))
        };
        targets.par_iter().with_max_len(256).map(solve).collect()
    }

    /// `w = C⁻¹(c + F G⁻¹r)` and `σ² = C₀ − cᵀC⁻¹c + rᵀG⁻¹r`, with `r = f₀ − FᵀC⁻¹c` (Rasmussen and Williams 2006, eq. 2.41).
    fn solve_at(&self, target: Site, scales: &Scales) -> Solved {
        let indices = self.across_tracks(target.place_m, self.neighbours);
        let means = self.pick(&indices);
        let parts = Parts::of(&means, self.range_m);
        let factor = parts.covariance(scales).factor();
        let [smooth, rough] = [Model::Matern, Model::Exponential].map(|model| {
            let to_target = |mean: &&Mean| {
                model.correlation(distance_m(mean.site.place_m, target.place_m) / self.range_m)
            };
            means.iter().map(to_target).collect::<Vec<f64>>()
        });
        let sills = scales.sills();
        let mut white =
            factor.whiten(smooth.iter().zip(rough).map(|(a, b)| sills[0] * a + sills[1] * b).collect());
        let terms = factor.whiten_rows(&trend_terms(&means, target.drift, self.drifts));
        let trend = trend_precision(|i, j| dot(row(&terms, i), row(&terms, j)), self.drifts, scales).factor();
        let missed = trend.whiten(
            (0..terms.nrows()).map(|term| f64::from(term == 0) - dot(row(&terms, term), &white)).collect(),
        );
        let variance = sills[0] + sills[1] - dot(&white, &white) + dot(&missed, &missed);
        for (column, coefficient) in terms.rows().into_iter().zip(trend.finish(missed)) {
            white.iter_mut().zip(column).for_each(|(value, term)| *value += coefficient * term);
        }
        let weights = factor.finish(white);
        let measured = parts.noise.quadratic(&weights);
        let of_unit_field = 1.0 - 2.0 * dot(&weights, &smooth) + parts.smooth.quadratic(&weights);
        Solved {
            prediction: Prediction {
                value: weights.iter().zip(&means).map(|(weight, mean)| weight * mean.value).sum(),
                variance: variance.max(measured).max(f64::MIN_POSITIVE),
                lost_drift: false,
            },
            interpolation_scale: ((variance - measured).max(0.0) / of_unit_field.max(dense::JITTER)).sqrt(),
            weights: indices.into_iter().zip(weights).map(|(index, weight)| (index, weight as f32)).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::datum;
    use icemass_core::statistics::mean;
    use rand::{RngExt, SeedableRng};

    /// Flat to the west, with a wave of 1 m/yr to the east.
    fn truth([x_m, y_m]: [f64; 2]) -> f64 {
        ((x_m - 200e3) / 60e3).max(0.0).powi(2).min(1.0) * (x_m / 17e3 + y_m / 23e3).sin()
    }

    /// Tracks 20 km apart, whose rates share half the variance of their errors.
    fn survey(seed: u64) -> Vec<Datum> {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
        let mut error = || 0.02 * 0.5_f64.sqrt() * random.sample::<f64, _>(rand_distr::StandardNormal);
        let mut data = Vec::new();
        for track in 0..20 {
            let (mut fading, lasting) = (error(), error());
            for step in 0..400 {
                let place_m = [20e3 * f64::from(track) + 50.0 * f64::from(step), 500.0 * f64::from(step)];
                fading = 0.99 * fading + 0.141 * error();
                data.push(datum(
                    place_m,
                    truth(place_m) + 0.837 * fading + 0.548 * lasting + error(),
                    4e-4,
                    track,
                ));
            }
        }
        data
    }

    fn targets(west_m: f64) -> Vec<Site> {
        (0..400)
            .map(|index| Site::at([west_m + 5e3 * f64::from(index % 20), 50e3 + 5e3 * f64::from(index / 20)]))
            .collect()
    }

    #[test]
    fn calm_ice_is_smoothed_and_lively_ice_followed_and_the_variances_say_so() {
        let mut data = survey(1);
        data[1000].value += 5.0;
        let local = Local::new(&data, 5e3, 150e3, 48, 0.5);
        assert_eq!(local.blunders, 1);
        // The waves are smoother than any Matérn field, so their variance errs on the safe side.
        for (west_m, limit, ratios) in [(30e3, 0.01, 0.5..1.6), (280e3, 0.03, 0.1..1.0)] {
            let (targets, rms) = (targets(west_m), |squares: Vec<f64>| mean(squares).sqrt());
            let solved = local.solve(&targets, &|_| {});
            let error = rms(solved
                .iter()
                .zip(&targets)
                .map(|(found, at)| (found.prediction.value - truth(at.place_m)).powi(2))
                .collect());
            let claimed = rms(solved.iter().map(|found| found.prediction.variance).collect());
            assert!(error < limit && ratios.contains(&(error / claimed)), "{error} against {claimed}");
        }
    }

    #[test]
    fn a_neighbourhood_reaches_across_tracks() {
        let local = Local::new(&survey(1), 500.0, 150e3, 16, 0.5);
        let mut tracks: Vec<u32> =
            local.pick(&local.across_tracks([104e3, 100e3], 16)).iter().map(|mean| mean.track).collect();
        tracks.sort_unstable();
        assert_eq!(tracks, [[3; 4], [4; 4], [5; 4], [6; 4]].concat());
    }

    #[test]
    fn drawn_errors_have_each_targets_kriging_variance() {
        let (local, targets) = (Local::new(&survey(2), 5e3, 150e3, 48, 0.5), targets(190e3));
        let solved = local.solve(&targets, &|_| {});
        let drawn = local.draw(&targets, &solved, 512, 1, &|_| {}, |_, errors| {
            mean(errors.measurement.iter().zip(errors.interpolation).map(|(a, b)| (a + b).powi(2)))
        });
        let ratios: Vec<f64> =
            drawn.iter().zip(&solved).map(|(drawn, found)| drawn / found.prediction.variance).collect();
        // One variance from 512 draws is uncertain by 6%, and each point is drawn given only its nearest.
        assert!(
            ratios.iter().all(|ratio| (0.6..1.6).contains(ratio))
                && (mean(ratios.iter().copied()) - 1.0).abs() < 0.08
        );
    }
}
