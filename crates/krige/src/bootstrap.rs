//! Kriging every resample of a bootstrap, without solving any system twice.
//!
//! A track drawn k times is one whose variances are divided by k, and a track not drawn is absent.
//! A target's neighbours therefore depend only on which were drawn of the few tracks that it meets on the
//! way to them. Walking outward, the resamples are split by that for each new track. Those still together when the
//! neighbourhood is full share one system, and its [`Response`] tells what their counts change.

use crate::solver::{MAX_TRACKS, Member, Response, Solver};
use crate::tree::Neighbour;
use crate::{Kriging, Location, TrackDraws};
use std::ops::Range;

/// The list of candidates starts at this many neighbourhoods, and then doubles.
const FIRST_CANDIDATES: usize = 4;
/// Systems are solved in lots of this many, so that their members stay in the cache.
const LOT: usize = 64;
/// A shared system is solved for this count of each track, which lies amid those that are drawn.
const USUAL_COUNT: f64 = 5.0 / 3.0;

/// The resamples of one system, and the tracks whose counts differ among them.
struct Group {
    resamples: Range<usize>,
    tracks: Vec<u32>,
}

/// One thread's memory for resampling targets.
pub(crate) struct Resampler<'a> {
    kriging: &'a Kriging,
    draws: &'a TrackDraws,
    solver: Solver<'a>,
    target: Location,
    found: Vec<Neighbour>,
    /// The data by distance from the target, each with its track's place in `tracks`.
    candidates: Vec<(u32, u32)>,
    /// The tracks in the order met.
    tracks: Vec<u32>,
    /// For each track number, one more than its place in `tracks`; zero if it has none.
    places: Vec<u32>,
    /// For the tracks met on the present branch, whether each was drawn.
    are_drawn: Vec<bool>,
    /// The neighbours so far, as candidates.
    members: Vec<(u32, u32)>,
    /// The resamples, reordered so that each branch is a range of them.
    order: Vec<u32>,
    spare: Vec<u32>,
    /// One for each system queued.
    groups: Vec<Group>,
    responses: Vec<Response>,
    /// Each resample of a group, after its counts as the bytes of one number.
    by_counts: Vec<(u64, u32)>,
    values: Vec<f64>,
}

impl<'a> Resampler<'a> {
    pub(crate) fn new(kriging: &'a Kriging, draws: &'a TrackDraws) -> Self {
        Self {
            kriging,
            draws,
            solver: Solver::new(&kriging.data, kriging.variogram, kriging.has_drift),
            target: Location::at([0.0; 2]),
            found: Vec::new(),
            candidates: Vec::new(),
            tracks: Vec::new(),
            places: vec![0; draws.track_numbers()],
            are_drawn: Vec::new(),
            members: Vec::new(),
            order: (0..draws.resamples() as u32).collect(),
            spare: vec![0; draws.resamples()],
            groups: Vec::new(),
            responses: Vec::new(),
            by_counts: Vec::new(),
            values: vec![0.0; draws.resamples()],
        }
    }

    /// The prediction at `target` in each resample.
    pub(crate) fn resample(&mut self, target: Location) -> &[f64] {
        self.target = target;
        self.candidates.clear();
        self.tracks.drain(..).for_each(|track| self.places[track as usize] = 0);
        self.walk(0, 0..self.order.len());
        self.solve();
        &self.values
    }

    /// Gathers neighbours from candidate `next` on, for resamples that have drawn the same of the tracks so far.
    fn walk(&mut self, mut next: usize, mut group: Range<usize>) {
        let members = self.members.len();
        let met = self.are_drawn.len();
        while self.members.len() < self.kriging.neighbours
            && (next < self.candidates.len() || self.find_more())
        {
            let candidate @ (_, place) = self.candidates[next];
            if let Some(&is_drawn) = self.are_drawn.get(place as usize) {
                self.members.extend(is_drawn.then_some(candidate));
                next += 1;
                continue;
            }
            let counts = self.draws.of(self.tracks[place as usize]);
            let middle = self.partition(group.clone(), |resample| counts[resample] == 0);
            if group.start < middle && middle < group.end {
                self.are_drawn.push(false);
                self.walk(next, group.start..middle);
                self.are_drawn.pop();
                group.start = middle;
            }
            self.are_drawn.push(middle < group.end);
        }
        self.queue(group);
        self.members.truncate(members);
        self.are_drawn.truncate(met);
    }

    /// Puts those of a group first that pass a test, and returns where they end.
    fn partition(&mut self, group: Range<usize>, is_first: impl Fn(usize) -> bool) -> usize {
        // Without branches, which random counts would defeat.
        let mut end = group.start;
        let mut others = 0;
        for position in group.clone() {
            let resample = self.order[position];
            let matches = usize::from(is_first(resample as usize));
            self.order[end] = resample;
            self.spare[others] = resample;
            end += matches;
            others = others + 1 - matches;
        }
        self.order[end..group.end].copy_from_slice(&self.spare[..others]);
        end
    }

    /// Queues the system of a group whose neighbours are known.
    fn queue(&mut self, resamples: Range<usize>) {
        let draws = self.draws;
        let first = self.order[resamples.start] as usize;
        let mut tracks = Vec::new();
        let mut of_tracks = vec![Member::plain(0); self.are_drawn.len()];
        for place in (0..of_tracks.len()).filter(|&place| self.are_drawn[place]) {
            let counts = draws.of(self.tracks[place]);
            let member = &mut of_tracks[place];
            if self.order[resamples.clone()]
                .iter()
                .all(|&resample| counts[resample as usize] == counts[first])
            {
                member.variance_factor = 1.0 / f64::from(counts[first]);
            } else {
                member.track = tracks.len() as i32;
                member.variance_factor = 1.0 / USUAL_COUNT;
                tracks.push(self.tracks[place]);
            }
        }
        if let Some(&track) = tracks.get(MAX_TRACKS) {
            // Too many for a response, so the group is split by the count of one.
            let counts = draws.of(track);
            let middle = self.partition(resamples.clone(), |resample| counts[resample] == counts[first]);
            self.queue(resamples.start..middle);
            return self.queue(middle..resamples.end);
        }
        let members =
            self.members.iter().map(|&(index, place)| Member { index, ..of_tracks[place as usize] });
        self.solver.push(self.target, members);
        self.groups.push(Group { resamples, tracks });
        if self.groups.len() == LOT {
            self.solve();
        }
    }

    /// Finds the values of the groups that are queued.
    fn solve(&mut self) {
        self.solver.respond(&mut self.responses);
        for (Group { resamples, tracks }, response) in self.groups.drain(..).zip(self.responses.drain(..)) {
            self.by_counts.clear();
            self.by_counts.extend(self.order[resamples].iter().map(|&resample| (0, resample)));
            for (byte, counts) in tracks.iter().map(|&track| self.draws.of(track)).enumerate() {
                for (all, resample) in &mut self.by_counts {
                    *all |= u64::from(counts[*resample as usize]) << (8 * byte);
                }
            }
            self.by_counts.sort_unstable_by_key(|&(counts, _)| counts);
            for alike in self.by_counts.chunk_by(|a, b| a.0 == b.0) {
                let factors = alike[0].0.to_le_bytes().map(|count| USUAL_COUNT / f64::from(count));
                let value = response.at(&factors[..tracks.len()]);
                alike.iter().for_each(|&(_, resample)| self.values[resample as usize] = value);
            }
        }
    }

    /// Lengthens the list of candidates, unless it has all the data.
    fn find_more(&mut self) -> bool {
        let Kriging { data, tree, neighbours, .. } = self.kriging;
        let known = self.candidates.len();
        if known == data.len() {
            return false;
        }
        tree.nearest(
            self.target.place_m,
            (2 * known).max(FIRST_CANDIDATES * neighbours),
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
    use crate::{BootstrapSettings, Datum, Model, Variogram};
    use icemass_core::statistics::{mean, variance};

    /// The RMS error is under a hundredth of the resamples' spread, so no sigma moves by more. No error is over `exactly`, m/yr.
    fn assert_equals_kriging_afresh(
        data: &[Datum],
        variogram: Variogram,
        neighbours: usize,
        drifts: usize,
        targets: &[Location],
        exactly: f64,
    ) {
        let kriging = Kriging::new(data.to_vec(), variogram, neighbours).unwrap();
        let draws = TrackDraws::new(data, &BootstrapSettings { resamples: 150, seed: 7 }).unwrap();
        let mut resampler = Resampler::new(&kriging, &draws);
        for &target in targets {
            let afresh = |resample: usize| {
                let count = |datum: &Datum| f64::from(draws.of(datum.track)[resample]);
                let drawn: Vec<Datum> = data
                    .iter()
                    .filter(|d| count(d) > 0.0)
                    .map(|d| Datum { variance: d.variance / count(d), ..*d })
                    .collect();
                direct_solution(&drawn, variogram, neighbours, drifts, target).0
            };
            let expected: Vec<f64> = (0..draws.resamples()).map(afresh).collect();
            let errors: Vec<f64> = resampler
                .resample(target)
                .iter()
                .zip(&expected)
                .map(|(found, expected)| found - expected)
                .collect();
            let rms = mean(errors.iter().map(|error| error * error)).sqrt();
            let spread = variance(expected.into_iter()).sqrt();
            assert!(
                rms < 0.01 * spread && errors.iter().all(|error| error.abs() < exactly),
                "{rms} beside {spread}"
            );
        }
    }

    #[test]
    fn by_track_it_equals_kriging_each_resample_afresh() {
        assert_equals_kriging_afresh(&survey(12, 40, 1), VARIOGRAM, 10, 0, &targets(), f64::MAX);
        assert_equals_kriging_afresh(&survey(4, 90, 5), VARIOGRAM, 40, 0, &targets()[..8], f64::MAX);
    }

    #[test]
    fn also_where_a_resample_has_fewer_points_than_neighbours() {
        assert_equals_kriging_afresh(&survey(3, 6, 2), VARIOGRAM, 14, 0, &targets(), f64::MAX);
    }

    #[test]
    fn also_by_point_and_with_drift() {
        let with_drift = |site: Location| site.with_drift([(site.place_m[0] / 9e3).sin()]);
        let data: Vec<Datum> = survey(8, 10, 3)
            .into_iter()
            .zip(0..)
            .map(|(datum, track)| Datum { track, site: with_drift(datum.site), ..datum })
            .collect();
        assert_equals_kriging_afresh(
            &data,
            VARIOGRAM,
            12,
            1,
            &targets().into_iter().map(with_drift).collect::<Vec<_>>(),
            1e-7,
        );
    }

    #[test]
    fn also_by_track_with_drift_and_among_more_tracks_than_a_response_takes() {
        let with_drift = |site: Location| site.with_drift([(site.place_m[0] / 9e3).sin()]);
        let data: Vec<Datum> = survey(9, 5, 6)
            .into_iter()
            .map(|datum| Datum { site: with_drift(datum.site), ..datum })
            .collect();
        let targets: Vec<Location> = targets().into_iter().step_by(4).map(with_drift).collect();
        assert_equals_kriging_afresh(&data, VARIOGRAM, 45, 1, &targets, f64::MAX);
    }

    /// Single precision would lose every digit.
    #[test]
    fn also_where_a_smooth_field_is_measured_almost_exactly() {
        let data: Vec<Datum> =
            survey(5, 60, 8).into_iter().map(|datum| Datum { variance: 1e-9, ..datum }).collect();
        let variogram = Variogram { model: Model::Matern, ..VARIOGRAM };
        assert_equals_kriging_afresh(&data, variogram, 20, 0, &targets()[..8], f64::MAX);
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
