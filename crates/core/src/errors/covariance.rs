//! How the errors of many rates go together.

use super::budget::Budget;
use super::lattice::square_m;
use super::source::{ErrorSource, Group};
use crate::arrays::product;
use ndarray::{Array2, Array3, Axis};
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

/// The squares of a correlated error are pooled until there are no more than this.
const MOST_GROUPS: usize = 1500;

/// The covariance of each of some rates with each of some others. A finely correlated error is pooled, which is good to a few per cent.
pub fn covariances(rows: &[Budget], columns: &[Budget]) -> Array2<f64> {
    let names: BTreeSet<&str> = rows.iter().flat_map(Budget::sources).map(|source| source.name).collect();
    let mut sum = Array2::zeros((rows.len(), columns.len()));
    for name in names {
        let sides = [rows, columns].map(|budgets| {
            budgets.iter().map(|budget| budget.sources().iter().find(|source| source.name == name)).collect()
        });
        sum += &of_one_cause(&sides);
    }
    sum
}

fn of_one_cause(sides: &[Vec<Option<&ErrorSource>>; 2]) -> Array2<f64> {
    let sources = || sides.iter().flatten().flatten();
    let length_m = sources().find_map(|source| source.length_m);
    let mut groups: BTreeSet<Group> = sources().flat_map(|source| source.groups()).collect();
    let mut pooled = 1;
    while length_m.is_some() && groups.len() > MOST_GROUPS {
        groups = groups.into_iter().map(|group| group.map(|index| index.div_euclid(2))).collect();
        pooled *= 2;
    }
    let places: BTreeMap<Group, usize> = groups.iter().copied().zip(0..).collect();
    let patterns = sources().filter_map(|source| Some(source.loadings().next()?.1.len())).max().unwrap_or(0);
    let [left, right] = sides.each_ref().map(|side| {
        let mut sizes = Array3::zeros((patterns, side.len(), places.len()));
        for (amount, source) in side.iter().enumerate() {
            for (group, loadings) in source.iter().flat_map(|source| source.loadings()) {
                let place = places[&group.map(|index| index.div_euclid(pooled))];
                for (pattern, loading) in loadings.into_iter().enumerate() {
                    sizes[(pattern, amount, place)] += loading;
                }
            }
        }
        sizes
    });
    let Some(length_m) = length_m else {
        let flat = |sizes: &Array3<f64>| {
            Array2::from_shape_fn((sizes.len_of(Axis(1)), patterns * places.len()), |(amount, term)| {
                sizes[(term % patterns, amount, term / patterns)]
            })
        };
        return product(flat(&left).view(), flat(&right).t());
    };
    let groups: Vec<Group> = groups.into_iter().collect();
    let side = pooled as f64 * square_m(length_m) / length_m;
    // A square that is many lengths wide holds one independent error in each 2πL².
    let own = (TAU / (side * side)).min(1.0);
    let correlation = Array2::from_shape_fn((groups.len(), groups.len()), |(i, j)| {
        let [across, along] = [0, 1].map(|axis| groups[i][axis] as f64 - groups[j][axis] as f64);
        own * (-side * across.hypot(along)).exp()
    });
    let mut sum = Array2::zeros((sides[0].len(), sides[1].len()));
    for (left, right) in left.outer_iter().zip(right.outer_iter()) {
        sum += &product(product(left, correlation.view()).view(), right.t());
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Effects;

    /// cov(a, b) = (var(a + b) − var(a) − var(b)) / 2.
    #[test]
    fn each_shape_has_the_covariance_that_its_sums_show() {
        let effects = Effects::new(ndarray::arr2(&[[0.6, 0.8]]));
        let budget = |size: f64| {
            Budget::of_rate(vec![
                ErrorSource::steady("shared", [size, 1.0]),
                ErrorSource::steady("apart", [size]).within([size as i64, 0]),
                ErrorSource::steady("near", [2.0]).correlated([20.0 * size, 0.0], 100.0),
                ErrorSource::draws("draws", [size, 0.0, size * size]),
                ErrorSource::shocks("shocks", [size], &effects),
            ])
        };
        let both = [budget(1.0), budget(-3.0)];
        let mut sum = both[0].clone();
        sum.add(&both[1], 1.0);
        let [a, b, of_sum] = [&both[0], &both[1], &sum].map(|budget| budget.sigma().unwrap().powi(2));
        let exact = ndarray::arr2(&[[a, (of_sum - a - b) / 2.0], [(of_sum - a - b) / 2.0, b]]);
        assert!((covariances(&both, &both) - exact).iter().all(|miss| miss.abs() < 1e-9));
    }
}
