//! The neighbours of two targets in turn, with those that they share first.

use crate::Datum;
use crate::solver::Member;
use crate::tree::{Neighbour, Tree};
use icemass_core::bounds::at_most;

/// A circle of neighbours seldom widens by more than this part of the step from the last target, and never by more than all of it.
const USUAL_WIDENING: f64 = 0.4;

/// The observations nearest to a place.
#[derive(Default)]
struct Neighbourhood {
    place_m: [f64; 2],
    found: Vec<Neighbour>,
    furthest: Option<Neighbour>,
}

impl Neighbourhood {
    /// Moves to another place. The `last` one bounds the search.
    fn find(&mut self, tree: &Tree, count: usize, place_m: [f64; 2], last: &Self) {
        let step_m = Neighbour::new(last.place_m, place_m, 0).distance_m2().sqrt();
        let radius_m = last.furthest.map_or(f64::INFINITY, |furthest| furthest.distance_m2().sqrt());
        for widening in [USUAL_WIDENING, 1.0] {
            // A place that is nowhere bounds nothing.
            let reach_m = at_most((radius_m + widening * step_m) * (1.0 + 1e-12), f64::INFINITY);
            tree.nearest(place_m, count, reach_m, |_| true, &mut self.found);
            if self.found.len() == count {
                break;
            }
        }
        self.place_m = place_m;
        self.furthest = self.found.iter().max().copied();
    }

    fn holds(&self, data: &[Datum], index: u32) -> bool {
        let candidate = Neighbour::new(data[index as usize].site.place_m, self.place_m, index);
        self.furthest.is_some_and(|furthest| candidate <= furthest)
    }

    /// Puts those first that another holds too, and counts them.
    fn share_with(&mut self, other: &Self, data: &[Datum]) -> usize {
        let mut shared = 0;
        for position in 0..self.found.len() {
            // Without a branch, which would often guess wrong.
            let is_shared = other.holds(data, self.found[position].index);
            self.found.swap(shared, position);
            shared += usize::from(is_shared);
        }
        shared
    }
}

/// Two neighbourhoods that leapfrog along a row of targets.
pub(crate) struct Pair<'a> {
    data: &'a [Datum],
    tree: &'a Tree,
    count: usize,
    both: [Neighbourhood; 2],
}

impl<'a> Pair<'a> {
    /// Of `count` neighbours each.
    pub(crate) fn new(data: &'a [Datum], tree: &'a Tree, count: usize) -> Self {
        Self { data, tree, count, both: Default::default() }
    }

    /// Moves on to two places, and gives the members of each.
    pub(crate) fn members(&mut self, places_m: [[f64; 2]; 2]) -> [impl Iterator<Item = Member>; 2] {
        let [first, second] = &mut self.both;
        first.find(self.tree, self.count, places_m[0], second);
        second.find(self.tree, self.count, places_m[1], first);
        let shared = first.share_with(second, self.data);
        second.share_with(first, self.data);
        second.found[..shared].copy_from_slice(&first.found[..shared]);
        self.both.each_ref().map(|search| members(&search.found))
    }
}

pub(crate) fn members(found: &[Neighbour]) -> impl Iterator<Item = Member> {
    found.iter().map(|neighbour| Member::plain(neighbour.index))
}
