//! Nearest neighbours, by a k-d tree.
//!
//! Kriging needs three things of the search at once that the library trees lack: a filter, to
//! leave tracks out; ties broken by index, so that leaving them out equals deleting them; and no
//! allocation for each query.

use icemass_core::bounds::{at_least, at_most};

const LEAF_POINTS: usize = 64;

/// A point found, with its squared distance. These sort by distance and then by index.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Neighbour {
    /// The bits of a non-negative float, which sort as it does.
    distance_bits: u64,
    pub(crate) index: u32,
}

impl Neighbour {
    #[inline]
    pub(crate) fn new([x_m, y_m]: [f64; 2], target_m: [f64; 2], index: u32) -> Self {
        let (dx, dy) = (x_m - target_m[0], y_m - target_m[1]);
        Self { distance_bits: (dx * dx + dy * dy).to_bits(), index }
    }

    pub(crate) fn distance_m2(self) -> f64 {
        f64::from_bits(self.distance_bits)
    }
}

impl Ord for Neighbour {
    /// As one wide number, which takes no branch.
    #[inline]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let key = |candidate: &Self| u128::from(candidate.distance_bits) << 64 | u128::from(candidate.index);
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Neighbour {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
struct Point {
    place_m: [f64; 2],
    index: u32,
}

/// The least and greatest corner of the points under a node.
type Bounds = [[f64; 2]; 2];

#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Tree {
    /// Each node owns a run of these, and its children the two halves of that run.
    points: Vec<Point>,
    /// A node's bounds, then those under its first child, then as many under its second.
    bounds: Vec<Bounds>,
}

impl Tree {
    pub(crate) fn new(places_m: impl Iterator<Item = [f64; 2]>) -> Self {
        let mut points: Vec<Point> =
            places_m.zip(0..).map(|(place_m, index)| Point { place_m, index }).collect();
        let mut bounds = vec![[[0.0; 2]; 2]; 2 * points.len().div_ceil(LEAF_POINTS).next_power_of_two() - 1];
        build(&mut points, &mut bounds);
        Self { points, bounds }
    }

    /// Puts the `count` nearest points that pass `keep` in `found`, in no order.
    ///
    /// `reach_m` is a distance known to hold that many, or infinity; a close one saves work.
    pub(crate) fn nearest(
        &self,
        place_m: [f64; 2],
        count: usize,
        reach_m: f64,
        keep: impl Fn(u32) -> bool,
        found: &mut Vec<Neighbour>,
    ) {
        found.clear();
        let mut search = Search { place_m, count, reach_m2: reach_m * reach_m, keep, found };
        search.visit(&self.bounds, &self.points);
        search.trim();
    }
}

fn build(points: &mut [Point], bounds: &mut [Bounds]) {
    let [least, most] =
        points.iter().fold([[f64::MAX; 2], [f64::MIN; 2]], |[least, most], Point { place_m: [x, y], .. }| {
            [[at_most(*x, least[0]), at_most(*y, least[1])], [at_least(*x, most[0]), at_least(*y, most[1])]]
        });
    bounds[0] = [least, most];
    if points.len() > LEAF_POINTS {
        let axis = usize::from(most[1] - least[1] > most[0] - least[0]);
        let half = points.len() / 2;
        points.select_nth_unstable_by(half, |a, b| a.place_m[axis].total_cmp(&b.place_m[axis]));
        let (low, high) = points.split_at_mut(half);
        let each = bounds.len() / 2;
        let (under_low, under_high) = bounds[1..].split_at_mut(each);
        rayon::join(|| build(low, under_low), || build(high, under_high));
    }
}

struct Search<'a, F> {
    place_m: [f64; 2],
    count: usize,
    reach_m2: f64,
    keep: F,
    found: &'a mut Vec<Neighbour>,
}

impl<F: Fn(u32) -> bool> Search<'_, F> {
    fn gap_m2(&self, [least, most]: Bounds) -> f64 {
        let [dx, dy] = [0, 1].map(|axis| {
            at_least(at_least(least[axis] - self.place_m[axis], self.place_m[axis] - most[axis]), 0.0)
        });
        dx * dx + dy * dy
    }

    fn visit(&mut self, bounds: &[Bounds], points: &[Point]) {
        if points.len() <= LEAF_POINTS {
            // Each point is written, and kept by counting it. A branch would often guess wrong.
            let mut end = self.found.len();
            let target_m = self.place_m;
            let reach_m2 = self.reach_m2;
            self.found.resize(end + points.len(), Neighbour { distance_bits: 0, index: 0 });
            let slots = &mut self.found[..];
            for &Point { place_m, index } in points {
                let candidate = Neighbour::new(place_m, target_m, index);
                slots[end] = candidate;
                end += usize::from(candidate.distance_m2() <= reach_m2 && (self.keep)(index));
            }
            self.found.truncate(end);
            if self.found.len() >= 2 * self.count {
                self.trim();
            }
            return;
        }
        let (low, high) = points.split_at(points.len() / 2);
        let (under_low, under_high) = bounds[1..].split_at(bounds.len() / 2);
        let mut children =
            [(self.gap_m2(under_low[0]), under_low, low), (self.gap_m2(under_high[0]), under_high, high)];
        if children[1].0 < children[0].0 {
            children.swap(0, 1);
        }
        for (gap_m2, child, points) in children {
            if gap_m2 <= self.reach_m2 {
                self.visit(child, points);
            }
        }
    }

    fn trim(&mut self) {
        if self.found.len() > self.count {
            self.reach_m2 = self.found.select_nth_unstable(self.count - 1).1.distance_m2();
            self.found.truncate(self.count);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), cases: 100, ..ProptestConfig::default() })]
        /// Whole coordinates make many ties and duplicates.
        #[test]
        fn the_search_equals_sorting_every_point(
            places in prop::collection::vec([0..20_i32, 0..20_i32], 0..400),
            target in [-5..25_i32, -5..25_i32],
            count in 1..60_usize,
        ) {
            let keep = |index: u32| !index.is_multiple_of(3);
            let mut found = Vec::new();
            Tree::new(places.iter().map(|p| p.map(f64::from))).nearest(target.map(f64::from), count, f64::INFINITY, keep, &mut found);
            found.sort();
            let mut all: Vec<u32> = (0..places.len() as u32).filter(|&index| keep(index)).collect();
            all.sort_by_key(|&index| (places[index as usize][0] - target[0]).pow(2) + (places[index as usize][1] - target[1]).pow(2));
            all.truncate(count);
            prop_assert_eq!(found.iter().map(|neighbour| neighbour.index).collect::<Vec<_>>(), all);
        }
    }
}
