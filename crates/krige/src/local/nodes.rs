//! The lattice of places at which the covariance is fitted.

use super::model::Scales;
use super::{Local, likelihood, surroundings};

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

    /// The variances at a node.
    pub(super) fn fit(&self, [row, column]: [i64; 2]) -> Scales {
        let place_m = [column, row].map(|index| index as f64 * self.node_m);
        let means = self.pick(&self.across_tracks(place_m, NODE_MEANS));
        let metric = surroundings::shape(place_m, &means, self.has_height).metric(self.range_m);
        likelihood::scales(&means, metric, self.drifts)
    }
}
