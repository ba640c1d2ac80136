//! Kriging whose covariance is fitted afresh around every place (Haas 1990, J. Am. Stat. Assoc. 85).
//!
//! Rates vary a thousand times more on an outlet glacier than in the interior. One variogram must either
//! follow the interior's noise or blur the outlets, and its variances are wrong in both.

mod average;
mod blunders;
mod choice;
mod dense;
mod ensemble;
mod left_out;
mod likelihood;
mod model;
mod shape;
use choice::Trials;
use shape::Shape;

pub use ensemble::Errors;

use crate::settings::DEFAULT_NEIGHBOURS;
use crate::tree::{Neighbour, Tree};
use crate::{Datum, GridSettings, Model, Prediction, Site};
use average::Mean;
use icemass_core::Tick;
use icemass_core::arrays::row;
use icemass_core::least_squares::dot;
use model::{Parts, Scales, trend_precision, trend_terms};
use rayon::prelude::*;

/// The variances are fitted at nodes this many averaging lengths apart,
const NODE_LENGTHS: f64 = 6.0;
/// each to this many means.
const NODE_MEANS: usize = 80;
/// A neighbourhood takes at most one in this many of its means from any one track.
const MIN_TRACKS: usize = 4;
/// A smooth field carries the last slope on past the outermost track. It may exceed the survey's range of means by this part of it.
const MAX_BEYOND: f64 = 0.1;

/// Means along tracks, ready to be kriged from.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Local {
    means: Vec<Mean>,
    tree: Tree,
    range_m: f64,
    node_m: f64,
    pub(crate) neighbours: usize,
    drifts: usize,
    /// The least and the most that the field may carry a cell to.
    limits: [f64; 2],
}

/// How a target follows from the means.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Solved {
    pub(crate) prediction: Prediction,
    /// Whether the limits have held it back.
    pub(crate) is_held: bool,
    weights: Vec<(u32, f32)>,
    /// What scales the error of kriging a smooth field of unit sill to this target's error of interpolation.
    interpolation_scale: f64,
}

impl Local {
    /// Also gives the rates that are left out for disagreeing with those beside them. `variances` are what the rates are weighted by.
    pub(crate) fn new(
        data: &[Datum],
        variances: &[f64],
        average_m: f64,
        range_m: f64,
        settings: &GridSettings,
    ) -> (Self, Vec<Datum>) {
        let (mut sound, mut blunders) = (Vec::with_capacity(data.len()), Vec::new());
        for (index, is_blunder) in blunders::find(data, average_m).into_iter().enumerate() {
            if is_blunder {
                blunders.push(data[index]);
            } else {
                sound.push((data[index], variances[index]));
            }
        }
        let means = average::means(&sound, average_m, settings.shared_variance);
        let drifts =
            means.iter().filter_map(|mean| mean.site.drift.iter().rposition(|&value| value != 0.0)).max();
        let [least, most] =
            [f64::min, f64::max].map(|pick| means.iter().map(|mean| mean.value).fold(f64::NAN, pick));
        let local = Self {
            limits: [least - MAX_BEYOND * (most - least), most + MAX_BEYOND * (most - least)],
            tree: Tree::new(means.iter().map(|mean| mean.site.place_m)),
            means,
            range_m,
            node_m: NODE_LENGTHS * average_m,
            neighbours: settings.neighbours.fixed().unwrap_or(DEFAULT_NEIGHBOURS),
            drifts: drifts.map_or(0, |last| last + 1),
        };
        (local, blunders)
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
        let fitted = self.fit(&nodes);
        let solve = |target: &Site| {
            let at = |(node, weight)| (weight, fitted[nodes.partition_point(|other| *other < node)]);
            let around = self.corners(target.place_m).map(at);
            let scales = Scales::weighted_mean(around.iter().map(|&(weight, (scales, _))| (weight, scales)));
            let shape = Shape::weighted_mean(around.iter().map(|&(weight, (_, shape))| (weight, shape)));
            tick(1);
            self.solve_at(*target, &scales, shape)
        };
        targets.par_iter().with_max_len(256).map(solve).collect()
    }

    /// The means that a node's covariance is fitted to, in order of their tracks.
    fn around(&self, [row, column]: [i64; 2]) -> Vec<&Mean> {
        let place_m = [column, row].map(|index| index as f64 * self.node_m);
        let mut means = self.pick(&self.across_tracks(place_m, NODE_MEANS));
        means.sort_by_key(|mean| mean.track);
        means
    }

    /// The covariance at each of some nodes. The trials of the eight beside one count too, by half for each step.
    fn fit(&self, nodes: &[[i64; 2]]) -> Vec<(Scales, Shape)> {
        let region = |[row, column]: [i64; 2]| {
            let step = move |up: i64, right: i64| {
                ([row + up, column + right], 0.5_f64.powi((up.abs() + right.abs()) as i32))
            };
            (-1..=1).flat_map(move |up| (-1..=1).map(move |right| step(up, right)))
        };
        let mut tried: Vec<[i64; 2]> =
            nodes.iter().flat_map(|&node| region(node)).map(|(node, _)| node).collect();
        tried.par_sort_unstable();
        tried.dedup();
        let trials: Vec<Trials> = tried
            .par_iter()
            .map(|&node| Trials::among(&self.around(node), self.range_m, self.drifts))
            .collect();
        let of_node = |&node: &[i64; 2]| {
            let mut pooled = Trials::default();
            for (near, weight) in region(node) {
                pooled.add(weight, &trials[tried.partition_point(|other| *other < near)]);
            }
            let shape = pooled.shape();
            let scales = likelihood::scales(&self.around(node), shape.metric(self.range_m), self.drifts);
            (pooled.with_drifts(scales, self.drifts), shape)
        };
        nodes.par_iter().map(of_node).collect()
    }

    /// `w = C⁻¹(c + F G⁻¹r)` and `σ² = C₀ − cᵀC⁻¹c + rᵀG⁻¹r`, with `r = f₀ − FᵀC⁻¹c` (Rasmussen and Williams 2006, eq. 2.41).
    fn solve_at(&self, target: Site, scales: &Scales, shape: Shape) -> Solved {
        let metric = shape.metric(self.range_m);
        let indices = self.across_tracks(target.place_m, self.neighbours);
        let means = self.pick(&indices);
        let parts = Parts::of(&means, metric);
        let factor = parts.covariance(scales).factor();
        let [smooth, rough] = [Model::Matern, Model::Exponential].map(|model| {
            let to_target =
                |mean: &&Mean| model.correlation(metric.ranges(mean.site.place_m, target.place_m));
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
        let free: f64 = weights.iter().zip(&means).map(|(weight, mean)| weight * mean.value).sum();
        let mut value = free;
        if free < self.limits[0] || free > self.limits[1] {
            // What the drifts make of any neighbour at this place is no overshoot.
            let values = factor.whiten(means.iter().map(|mean| mean.value).collect());
            let slopes = trend.finish(
                trend.whiten((0..terms.nrows()).map(|term| dot(row(&terms, term), &values)).collect()),
            );
            let moved = |mean: &&Mean| {
                mean.value + dot(&slopes[1..], &target.drift) - dot(&slopes[1..], &mean.site.drift)
            };
            value = free.max(means.iter().map(moved).fold(self.limits[0], f64::min));
            value = value.min(means.iter().map(moved).fold(self.limits[1], f64::max));
        }
        let interpolated = (variance - parts.noise.quadratic(&weights)).max(0.0) + (value - free).powi(2);
        let measured = model::errors(&means, |mean| mean.noise).quadratic(&weights);
        let of_unit_field = model::miss_of_unit_field(&means, &weights, target.place_m, self.range_m);
        Solved {
            prediction: Prediction {
                value,
                variance: (interpolated + measured).max(f64::MIN_POSITIVE),
                lost_drift: false,
            },
            is_held: (value - free).abs() > 1e-9,
            interpolation_scale: (interpolated / of_unit_field.max(dense::JITTER)).sqrt(),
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

    fn local(data: &[Datum], average_m: f64, neighbours: usize) -> (Local, Vec<Datum>) {
        let variances: Vec<f64> = data.iter().map(|datum| datum.variance).collect();
        let settings = GridSettings {
            neighbours: icemass_core::Auto::Fixed(neighbours),
            shared_variance: 0.5,
            ..GridSettings::default()
        };
        Local::new(data, &variances, average_m, 150e3, &settings)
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
        let (local, blunders) = local(&data, 5e3, 48);
        assert_eq!(blunders, [data[1000]]);
        // The waves are smoother than any Matérn field, so their variance errs on the safe side.
        // Calm ice must come out better than the 0.014 m/yr that one track's rates share.
        for (west_m, limit, ratios) in [(30e3, 0.012, 0.5..1.6), (280e3, 0.03, 0.1..1.0)] {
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

    /// Tracks 12 km apart in two directions, with little noise.
    fn crossing(rate: impl Fn([f64; 2]) -> f64) -> Vec<Datum> {
        let of_track = |track: u32| {
            let lean = if track.is_multiple_of(2) { 0.3 } else { -0.3 };
            let place_m = move |step: u32| {
                [6e3 * f64::from(track) + lean * 1e3 * (f64::from(step) - 100.0), 1e3 * f64::from(step)]
            };
            (0..200).map(place_m).map(move |place_m| (place_m, track))
        };
        (0..34)
            .flat_map(of_track)
            .map(|(place_m, track)| datum(place_m, rate(place_m), 1e-4, track))
            .collect()
    }

    #[test]
    fn the_range_is_stretched_along_the_streams() {
        for direction_rad in [0.0, 0.6, -0.9_f64] {
            let (sin, cos) = direction_rad.sin_cos();
            let streams = |[x_m, y_m]: [f64; 2]| ((y_m * cos - x_m * sin) / 6e3).sin();
            let [along, across] = local(&crossing(streams), 5e3, 48).0.fit(&[[3, 3]])[0].1.stretch;
            assert!(
                along.hypot(across) > 1.5_f64.ln() && (0.5 * across.atan2(along) - direction_rad).abs() < 0.3
            );
        }
    }

    #[test]
    fn a_slope_is_not_carried_far_beyond_every_rate_unless_a_drift_explains_it() {
        let mut data = crossing(|[_, y_m]| (y_m / 50e3).powi(2));
        let mut target = Site::at([100e3, 260e3]);
        let held = local(&data, 5e3, 48).0.solve(&[target], &|_| {}).remove(0);
        assert!(held.is_held && (16.0..17.6).contains(&held.prediction.value), "{:?}", held.prediction);

        data.iter_mut().for_each(|datum| datum.site.drift[0] = datum.value);
        target.drift[0] = 27.04;
        let followed = local(&data, 5e3, 48).0.solve(&[target], &|_| {}).remove(0);
        assert!((followed.prediction.value - 27.04).abs() < 0.1, "{:?}", followed.prediction);
    }

    #[test]
    fn a_neighbourhood_reaches_across_tracks() {
        let local = local(&survey(1), 500.0, 16).0;
        let mut tracks: Vec<u32> =
            local.pick(&local.across_tracks([104e3, 100e3], 16)).iter().map(|mean| mean.track).collect();
        tracks.sort_unstable();
        assert_eq!(tracks, [[3; 4], [4; 4], [5; 4], [6; 4]].concat());
    }

    #[test]
    fn drawn_errors_have_each_targets_kriging_variance() {
        let (local, targets) = (local(&survey(2), 5e3, 48).0, targets(190e3));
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
