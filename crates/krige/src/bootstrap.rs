//! Kriging every resample of a bootstrap, without solving any system twice.
//!
//! A track drawn k times is one whose variances are divided by k, and a track not drawn is absent.
//! A target's system therefore depends only on the counts of the few tracks that it meets on the
//! way to its neighbours. Walking outward, the resamples are split by the count of each new track;
//! those still together when the neighbourhood is full share one system.

use crate::solver::{Member, Solver};
use crate::tree::Neighbour;
use crate::{Draws, Kriging, Prediction, Site};
use std::ops::Range;

/// The list of candidates starts at this many neighbourhoods, and grows by the same factor.
const GROWTH: usize = 4;
/// Systems are solved in lots of this many, so that their members stay in the cache.
const LOT: usize = 64;

/// One thread's memory for resampling targets.
pub(crate) struct Resampler<'a> {
    kriging: &'a Kriging,
    draws: &'a Draws,
    solver: Solver<'a>,
    target: Site,
    found: Vec<Neighbour>,
    /// The data by distance from the target, each with its track's place in `tracks`.
    candidates: Vec<(u32, u32)>,
    /// The tracks in the order met.
    tracks: Vec<u32>,
    /// For each track number, one more than its place in `tracks`; zero if it has none.
    places: Vec<u32>,
    /// For the tracks met on the present branch, 1 / count; infinite for one not drawn.
    factors: Vec<f64>,
    members: Vec<Member>,
    /// The resamples, reordered so that each branch is a range of them.
    order: Vec<u32>,
    spare: Vec<u32>,
    /// The resamples of each system queued.
    groups: Vec<Range<usize>>,
    predictions: Vec<Prediction>,
    values: Vec<f64>,
}

impl<'a> Resampler<'a> {
    pub(crate) fn new(kriging: &'a Kriging, draws: &'a Draws) -> Self {
        Self {
            kriging,
            draws,
            solver: Solver::new(&kriging.data, kriging.variogram, kriging.has_drift),
            target: Site::at([0.0; 2]),
            found: Vec::new(),
            candidates: Vec::new(),
            tracks: Vec::new(),
            places: vec![0; draws.track_numbers()],
            factors: Vec::new(),
            members: Vec::new(),
            order: (0..draws.resamples() as u32).collect(),
            spare: vec![0; draws.resamples()],
            groups: Vec::new(),
            predictions: Vec::new(),
            values: vec![0.0; draws.resamples()],
        }
    }

    /// The prediction at `target` in each resample.
    pub(crate) fn resample(&mut self, target: Site) -> &[f64] {
        self.target = target;
        self.candidates.clear();
        self.tracks.drain(..).for_each(|track| self.places[track as usize] = 0);
        self.walk(0, 0..self.order.len());
        self.solver.solve(&mut self.predictions);
        for (group, prediction) in self.groups.drain(..).zip(self.predictions.drain(..)) {
            self.order[group].iter().for_each(|&resample| self.values[resample as usize] = prediction.value);
        }
        &self.values
    }

    /// Gathers neighbours from candidate `next` on, for resamples that agree on every track so far.
    fn walk(&mut self, mut next: usize, group: Range<usize>) {
        let (members, factors) = (self.members.len(), self.factors.len());
        let mut is_split = false;
        while !is_split
            && self.members.len() < self.kriging.neighbours
            && (next < self.candidates.len() || self.find_more())
        {
            let (index, place) = self.candidates[next];
            if let Some(&variance_factor) = self.factors.get(place as usize) {
                if variance_factor.is_finite() {
                    self.members.push(Member { index, variance_factor });
                }
                next += 1;
                continue;
            }
            let counts = self.draws.of(self.tracks[place as usize]);
            let first = counts[self.order[group.start] as usize];
            is_split = self.order[group.clone()].iter().any(|&resample| counts[resample as usize] != first);
            match is_split {
                true => self.split(next, group.clone(), counts),
                false => self.factors.push(1.0 / f64::from(first)),
            }
        }
        if !is_split {
            self.solver.push(self.target, self.members.iter().copied());
            self.groups.push(group);
            if self.groups.len().is_multiple_of(LOT) {
                self.solver.solve(&mut self.predictions);
            }
        }
        self.members.truncate(members);
        self.factors.truncate(factors);
    }

    /// Walks on once for each count that a new track has in the group.
    fn split(&mut self, next: usize, group: Range<usize>, counts: &[u8]) {
        let mut rest = group;
        for count in 0..=u8::MAX {
            // A partition without branches, which random counts would defeat.
            let (mut end, mut others) = (rest.start, 0);
            for position in rest.clone() {
                let resample = self.order[position];
                let matches = usize::from(counts[resample as usize] == count);
                (self.order[end], self.spare[others]) = (resample, resample);
                (end, others) = (end + matches, others + 1 - matches);
            }
            self.order[end..rest.end].copy_from_slice(&self.spare[..others]);
            if end > rest.start {
                self.factors.push(1.0 / f64::from(count));
                self.walk(next, rest.start..end);
                self.factors.pop();
            }
            rest.start = end;
            if rest.is_empty() {
                return;
            }
        }
    }

    /// Lengthens the list of candidates, unless it has all the data.
    fn find_more(&mut self) -> bool {
        let (Kriging { data, tree, neighbours, .. }, known) = (self.kriging, self.candidates.len());
        if known == data.len() {
            return false;
        }
        tree.nearest(
            self.target.place_m,
            GROWTH * known.max(*neighbours),
            f64::INFINITY,
            |_| true,
            &mut self.found,
        );
        self.found.select_nth_unstable(known);
        self.found[known..].sort_unstable();
        for neighbour in &self.found[known..] {
            let track = data[neighbour.index as usize].track;
            if self.places[track as usize] == 0 {
                self.tracks.push(track);
                self.places[track as usize] = self.tracks.len() as u32;
            }
            self.candidates.push((neighbour.index, self.places[track as usize] - 1));
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{VARIOGRAM, direct_solution, survey, targets};
    use crate::{BootstrapSettings, Datum};

    fn assert_equals_kriging_afresh(data: &[Datum], neighbours: usize, drifts: usize, targets: &[Site]) {
        let kriging = Kriging::new(data.to_vec(), VARIOGRAM, neighbours).unwrap();
        let draws = Draws::new(data, &BootstrapSettings { resamples: 150, seed: 7 }).unwrap();
        let mut resampler = Resampler::new(&kriging, &draws);
        for &target in targets {
            for (resample, found) in resampler.resample(target).iter().enumerate() {
                let count = |datum: &Datum| f64::from(draws.of(datum.track)[resample]);
                let drawn: Vec<Datum> = data
                    .iter()
                    .filter(|d| count(d) > 0.0)
                    .map(|d| Datum { variance: d.variance / count(d), ..*d })
                    .collect();
                let expected = direct_solution(&drawn, VARIOGRAM, neighbours, drifts, target).0;
                assert!((found - expected).abs() < 1e-7, "resample {resample}: {found}, not {expected}");
            }
        }
    }

    #[test]
    fn by_track_it_equals_kriging_each_resample_afresh() {
        assert_equals_kriging_afresh(&survey(12, 40, 1), 10, 0, &targets());
    }

    #[test]
    fn also_where_a_resample_has_fewer_points_than_neighbours() {
        assert_equals_kriging_afresh(&survey(3, 6, 2), 14, 0, &targets());
    }

    #[test]
    fn also_by_point_and_with_drift() {
        let with_drift = |site: Site| site.with_drift([(site.place_m[0] / 9e3).sin()]);
        let data: Vec<Datum> = survey(8, 10, 3)
            .into_iter()
            .zip(0..)
            .map(|(datum, track)| Datum { track, site: with_drift(datum.site), ..datum })
            .collect();
        assert_equals_kriging_afresh(
            &data,
            12,
            1,
            &targets().into_iter().map(with_drift).collect::<Vec<_>>(),
        );
    }

    /// What the method rests on: k copies with independent errors act as one with 1/k of the variance.
    #[test]
    fn copies_of_a_track_equal_dividing_its_variance() {
        let data = survey(2, 5, 4);
        let copies = [&data[..], &data[..5], &data[..5]].concat();
        let divided: Vec<Datum> = data
            .iter()
            .map(|d| Datum { variance: d.variance / if d.track == 0 { 3.0 } else { 1.0 }, ..*d })
            .collect();
        let [one, other] =
            [copies, divided].map(|data| direct_solution(&data, VARIOGRAM, 99, 0, targets()[12]).0);
        assert!((one - other).abs() < 1e-10);
    }
}
