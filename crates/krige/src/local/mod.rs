//! Kriging whose covariance is fitted afresh around every place (Haas 1990, J. Am. Stat. Assoc. 85).
//!
//! Rates vary a thousand times more on an outlet glacier than in the interior. One variogram must either
//! follow the interior's noise or blur the outlets, and its variances are wrong in both.

mod average;
mod blunders;
mod surroundings;

mod ensemble;

mod likelihood;
mod model;
mod nodes;
mod shape;
mod target;
#[cfg(test)]
mod tests;

pub use ensemble::Errors;

use crate::settings::DEFAULT_NEIGHBOURS;
use crate::tree::{Neighbour, Tree};
use crate::{Datum, GridSettings, Location, Prediction};
use average::Mean;
use icemass_core::Tick;
use model::Scales;
use rayon::prelude::*;

/// The variances are fitted at nodes this many averaging lengths apart.
const NODE_LENGTHS: f64 = 6.0;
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
    /// Whether the first of them follows the surface's height.
    has_height: bool,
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
        let mut sound = Vec::with_capacity(data.len());
        let mut blunders = Vec::new();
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
        let mut local = Self {
            has_height: !settings.drift.is_empty(),
            limits: [least - MAX_BEYOND * (most - least), most + MAX_BEYOND * (most - least)],
            tree: Tree::new(means.iter().map(|mean| mean.site.place_m)),
            means,
            range_m,
            node_m: NODE_LENGTHS * average_m,
            neighbours: settings.neighbours.fixed().unwrap_or(DEFAULT_NEIGHBOURS),
            drifts: drifts.map_or(0, |last| last + 1),
        };
        let near = |mean: &Mean| local.pick(&local.across_tracks(mean.site.place_m, local.neighbours));
        let sizes: Vec<f64> = local
            .means
            .par_iter()
            .map(|mean| surroundings::liveliness(mean.site.place_m, &near(mean)))
            .collect();
        for (mean, liveliness) in local.means.iter_mut().zip(sizes) {
            mean.liveliness = liveliness;
        }
        (local, blunders)
    }

    /// The indices of the nearest means, but not too many of one track.
    fn across_tracks(&self, place_m: [f64; 2], count: usize) -> Vec<u32> {
        let mut chosen = Vec::<u32>::new();
        let mut full = Vec::new();
        let mut found = Vec::<Neighbour>::new();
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

    /// Kriges to `targets` on all threads, with a tick for each.
    pub(crate) fn solve(&self, targets: &[Location], tick: Tick<'_>) -> Vec<Solved> {
        let mut nodes: Vec<[i64; 2]> =
            targets.iter().flat_map(|target| self.corners(target.place_m)).map(|(node, _)| node).collect();
        nodes.par_sort_unstable();
        nodes.dedup();
        let fitted: Vec<Scales> = nodes.par_iter().map(|&node| self.fit(node)).collect();
        let solve = |target: &Location| {
            let at = |(node, weight)| (weight, fitted[nodes.partition_point(|other| *other < node)]);
            tick(1);
            self.solve_at(*target, &Scales::weighted_mean(self.corners(target.place_m).into_iter().map(at)))
        };
        targets.par_iter().with_max_len(256).map(solve).collect()
    }
}
