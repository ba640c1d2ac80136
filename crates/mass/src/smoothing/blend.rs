//! The weights that a cell gives to the columns around it.
//!
//! Each column stands at the centre and the mean height of its ice. A cell takes a plane in place and height, fitted to
//! the nearest columns with Shepard's weights. Where that would overshoot, as on bare ice beside firn, it leans to their mean.

use icemass_core::least_squares::Normal;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

const NEIGHBOURS: usize = 12;
/// Where the surface climbs more than this across the neighbours, as near the margin, height counts for more than place.
const RELIEF_M: f64 = 300.0;
/// Draws the plane's slopes towards zero, which matters only where the neighbours do not fix them.
const RIDGE: f64 = 0.002;
/// Rounds the weights' peak at a column, as a part of the furthest neighbour's distance.
const PEAK: f64 = 0.1;

/// A cell of ice.
#[derive(Debug, Clone, Copy)]
pub struct Plot {
    /// The column that it is nearest to.
    pub column: usize,
    /// The nearest column's trend, by which overshoots are judged. One judgement serves all maps, so that they add up.
    pub trend: f64,
    /// Its centre.
    pub centre_m: [f64; 2],
    /// NaN if unknown.
    pub height_m: f64,
    /// The area of its ice.
    pub area_m2: f64,
}

/// Columns with weights that add up to one.
pub(super) type Blend = Vec<(u32, f32)>;

/// The mean of each column's plots; of no area for a column that has none.
fn nodes(plots: &[Plot]) -> Vec<Plot> {
    let count = plots.iter().map(|plot| plot.column + 1).max().unwrap_or(0);
    let mean = |value: &dyn Fn(&Plot) -> f64| {
        let mut sums = vec![(0.0, 0.0); count];
        for plot in plots.iter().filter(|plot| !value(plot).is_nan()) {
            let (sum, area_m2) = sums[plot.column];
            sums[plot.column] = (sum + plot.area_m2 * value(plot), area_m2 + plot.area_m2);
        }
        sums.into_iter().map(|(sum, area_m2)| (sum / area_m2, area_m2)).collect::<Vec<_>>()
    };
    let [xs_m, ys_m] = [0, 1].map(|axis| mean(&|plot| plot.centre_m[axis]));
    let heights_m = mean(&|plot| plot.height_m);
    let trends = mean(&|plot| plot.trend);
    let node = |column: usize| Plot {
        column,
        trend: trends[column].0,
        centre_m: [xs_m[column].0, ys_m[column].0],
        height_m: heights_m[column].0,
        area_m2: xs_m[column].1,
    };
    (0..count).map(node).collect()
}

/// The weights that give the value at a plot of the plane through some nodes, from those that give their mean.
fn of_plane(plot: &Plot, near: &[&Plot], of_mean: &[f64], length_m: f64) -> Vec<f64> {
    // A cliff or a fjord in the DEM must not carry the plane far beyond the columns' heights.
    let [low_m, high_m] =
        [f64::min, f64::max].map(|pick| near.iter().map(|node| node.height_m).fold(f64::NAN, pick));
    let has_heights = !plot.height_m.is_nan() && near.iter().all(|node| !node.height_m.is_nan());
    let height_m = plot.height_m.max(low_m - RELIEF_M).min(high_m + RELIEF_M);
    let terms = |node: &Plot| {
        let [x, y] = [0, 1].map(|axis| (node.centre_m[axis] - plot.centre_m[axis]) / length_m);
        [x, y, if has_heights { (node.height_m - height_m) / RELIEF_M } else { 0.0 }, 1.0]
    };
    let mut normal = Normal::default();
    let unit = |one: usize| std::array::from_fn(|term| f64::from(term == one));
    near.iter().zip(of_mean).for_each(|(node, &weight)| normal.add_weighted(&terms(node), 0.0, weight));
    (0..3).for_each(|slope| normal.add_weighted(&unit(slope), 0.0, RIDGE));
    // The plane's value here is its constant. These two leave the matrix as it is, and ask for that row of its inverse.
    normal.add_weighted(&unit(3), 1.0, 1.0);
    normal.add_weighted(&unit(3), 0.0, -1.0);
    let row = normal.solve([true; 4]);
    near.iter().zip(of_mean).map(|(node, weight)| weight * row.predict(&terms(node))).collect()
}

/// `near` are the nearest nodes, in order, with their distances.
fn blend(plot: &Plot, mut near: Vec<(&Plot, f64)>) -> Blend {
    // The weights fall to zero at the first column that is left out, so they have no jumps.
    let furthest_m = near[near.len() - 1].1.max(1.0);
    let reach_m = if near.len() > NEIGHBOURS { furthest_m } else { 2.0 * furthest_m };
    near.truncate(NEIGHBOURS);
    let shepard = |m: f64| (1.0 - m / reach_m).max(1e-6).powi(2) / ((m / reach_m).powi(2) + PEAK * PEAK);
    let total: f64 = near.iter().map(|(_, m)| shepard(*m)).sum();
    let (near, of_mean): (Vec<&Plot>, Vec<f64>) =
        near.into_iter().map(|(node, m)| (node, shepard(m) / total)).unzip();
    let of_plane = of_plane(plot, &near, &of_mean, furthest_m);

    // The trend may have no sign that no column around has, nor twice the size of any.
    let [mean, plane] = [&of_mean, &of_plane]
        .map(|weights| near.iter().zip(weights).map(|(node, weight)| weight * node.trend).sum::<f64>());
    let [least, most] =
        [f64::min, f64::max].map(|pick| near.iter().map(|node| 2.0 * node.trend).fold(0.0, pick));
    let part = if (least..=most).contains(&plane) {
        1.0
    } else {
        (plane.max(least).min(most) - mean) / (plane - mean)
    };
    let weight = |index: usize| {
        (near[index].column as u32, (of_mean[index] + part * (of_plane[index] - of_mean[index])) as f32)
    };
    (0..near.len()).map(weight).collect()
}

pub(super) fn blends(plots: &[Plot]) -> Vec<Blend> {
    let nodes = nodes(plots);
    let placed = nodes.iter().filter(|node| node.area_m2 > 0.0);
    let tree = RTree::bulk_load(placed.map(|node| GeomWithData::new(node.centre_m, node.column)).collect());
    let of_plot = |plot: &Plot| {
        let nearest = tree.nearest_neighbor_iter_with_distance_2(&plot.centre_m).take(NEIGHBOURS + 1);
        blend(plot, nearest.map(|(node, m2)| (&nodes[node.data], m2.sqrt())).collect())
    };
    plots.par_iter().map(of_plot).collect()
}
