//! The lattice of places at which the covariance is fitted.

use super::average::Mean;
use super::choice::Trials;
use super::model::Scales;
use super::shape::Shape;
use super::{Local, likelihood};
use rayon::prelude::*;

/// A node's covariance is fitted to this many means.
const NODE_MEANS: usize = 80;

impl Local {
    /// The four nodes around a place, with their bilinear weights.
    pub(super) fn corners(&self, place_m: [f64; 2]) -> [([i64; 2], f64); 4] {
        let [u, v] = place_m.map(|m| m / self.node_m);
        [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]].map(|[right, up]| {
            let (column, row) = (u.floor() + right, v.floor() + up);
            ([row as i64, column as i64], (1.0 - (u - column).abs()) * (1.0 - (v - row).abs()))
        })
    }

    /// The means that a node's covariance is fitted to, in order of their tracks.
    fn around(&self, [row, column]: [i64; 2]) -> Vec<&Mean> {
        let place_m = [column, row].map(|index| index as f64 * self.node_m);
        let mut means = self.pick(&self.across_tracks(place_m, NODE_MEANS));
        means.sort_by_key(|mean| mean.track);
        means
    }

    /// The covariance at each of some nodes. The trials of the eight beside one count too, by half for each step.
    pub(super) fn fit(&self, nodes: &[[i64; 2]]) -> Vec<(Scales, Shape)> {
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
}
