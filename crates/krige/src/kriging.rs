//! Ordinary kriging in a moving neighbourhood, with external drift where the sites carry any.

use crate::data::MAX_DRIFTS;
use crate::neighbourhood::Pair;
use crate::prediction::Prediction;
use crate::settings::MAX_NEIGHBOURS;
use crate::solver::{Solver, Whole};
use crate::tree::{Neighbour, Tree};
use crate::{Datum, Location, Variogram};
use icemass_core::{Error, Result, Tick};
use rayon::prelude::*;

/// Targets solved together. It is fixed so that results cannot depend on the number of threads.
pub(crate) const BATCH: usize = 256;
const STRIP_M: f64 = 8192.0;

/// Observations, ready to be kriged from.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Kriging {
    pub(crate) data: Vec<Datum>,
    pub(crate) tree: Tree,
    pub(crate) variogram: Variogram,
    pub(crate) neighbours: usize,
    pub(crate) has_drift: bool,
}

impl Kriging {
    /// Indexes `data`, in which a repeated observation counts once.
    pub fn new(data: Vec<Datum>, variogram: Variogram, neighbours: usize) -> Result<Self> {
        // In this order, ties between neighbours fall the same way whatever the order of the input.
        // Strips keep neighbours close in memory too.
        let place =
            |datum: &Datum| ((datum.site.place_m[1] / STRIP_M) as i64, datum.site.place_m.map(f64::to_bits));
        let reading = |datum: &Datum| [datum.value, datum.variance].map(f64::to_bits);
        let mut order: Vec<_> = data
            .iter()
            .zip(0_u32..)
            .map(|(datum, index)| (place(datum).0 as i32, index, place(datum).1[0]))
            .collect();
        // Sorting the data themselves would move four times the bytes.
        order.par_sort_unstable_by_key(|&(strip, _, x)| (strip, x));
        let rest = |&(_, index, _): &(i32, u32, u64)| {
            (place(&data[index as usize]), reading(&data[index as usize]), data[index as usize].track)
        };
        order
            .chunk_by_mut(|a, b| (a.0, a.2) == (b.0, b.2))
            .filter(|ties| ties.len() > 1)
            .for_each(|ties| ties.sort_unstable_by_key(rest));
        let mut data: Vec<Datum> = order.par_iter().map(|&(_, index, _)| data[index as usize]).collect();
        data.dedup_by(|a, b| place(a) == place(b) && reading(a) == reading(b));
        let neighbours = neighbours.min(data.len()).max(1);
        if neighbours > MAX_NEIGHBOURS {
            return Err(Error::input(
                format!("{neighbours} neighbours are over the limit of {MAX_NEIGHBOURS}"),
                "Ask for fewer",
            ));
        }
        let has_drift = data.iter().any(|datum| datum.site.drift != [0.0; MAX_DRIFTS]);
        Ok(Self {
            tree: Tree::new(data.iter().map(|datum| datum.site.place_m)),
            data,
            variogram,
            neighbours,
            has_drift,
        })
    }

    /// The distance from each site to the nearest observation.
    pub(crate) fn distances_m(&self, sites: &[Location]) -> Vec<f64> {
        let distance_m = |found: &mut Vec<Neighbour>, site: &Location| {
            self.tree.nearest(site.place_m, 1, f64::INFINITY, |_| true, found);
            found.first().map_or(f64::INFINITY, |nearest| nearest.distance_m2().sqrt())
        };
        sites.par_iter().map_init(Vec::new, distance_m).collect()
    }

    /// Exchanges the observations' variances with others.
    pub(crate) fn swap_variances(&mut self, variances: &mut [f64]) {
        self.data
            .iter_mut()
            .zip(variances)
            .for_each(|(datum, other)| std::mem::swap(&mut datum.variance, other));
    }

    /// The index of the observation nearest to a place.
    pub(crate) fn nearest(&self, place_m: [f64; 2], found: &mut Vec<Neighbour>) -> usize {
        self.tree.nearest(place_m, 1, f64::INFINITY, |_| true, found);
        found.first().map_or(0, |nearest| nearest.index as usize)
    }

    /// Kriges to `targets` on all threads, with a tick for each.
    pub fn predict(&self, targets: &[Location], tick: Tick<'_>) -> Vec<Prediction> {
        if self.neighbours == self.data.len() {
            let whole = Whole::new(&self.data, self.variogram);
            let predict_batch = |targets: &[Location]| {
                tick(targets.len());
                whole.predict(targets)
            };
            return targets.par_chunks(BATCH).flat_map_iter(predict_batch).collect();
        }
        let predict_batch = |solver: &mut Solver<'_>, targets: &[Location]| {
            let mut pair = Pair::new(&self.data, &self.tree, self.neighbours);
            for two in targets.chunks(2) {
                let members = pair.members([two[0].place_m, two[two.len() - 1].place_m]);
                two.iter().zip(members).for_each(|(&target, members)| solver.push(target, members));
            }
            let mut predictions = Vec::with_capacity(targets.len());
            solver.solve(&mut predictions);
            tick(targets.len());
            predictions
        };
        let workspace = || Solver::new(&self.data, self.variogram, self.has_drift);
        targets.par_chunks(BATCH).with_max_len(4).map_init(workspace, predict_batch).flatten_iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Model;
    use crate::solver::Member;
    use crate::testing::{VARIOGRAM, datum, direct_solution, survey, targets};

    #[test]
    fn every_model_and_size_equals_a_direct_solution() {
        let data = survey(5, 12, 1);
        for (model, nugget, neighbours) in [
            (Model::Exponential, 0.0, 1),
            (Model::Exponential, 0.0, 32),
            (Model::Spherical, 0.02, 10),
            (Model::Matern, 0.01, 59),
            (Model::Matern, 0.01, 99),
            (Model::Spherical, 0.02, 60),
        ] {
            let variogram = Variogram { model, nugget, ..VARIOGRAM };
            let kriging = Kriging::new(data.clone(), variogram, neighbours).unwrap();
            for (target, found) in targets().into_iter().zip(kriging.predict(&targets(), &|_| {})) {
                let (value, variance) = direct_solution(&data, variogram, neighbours, 0, target);
                assert!(
                    (found.value - value).abs() < 1e-8 && (found.variance - variance).abs() < 1e-8,
                    "{model:?} {found:?}"
                );
            }
        }
    }

    /// Close targets share most of their neighbours, or all; one is nowhere, and the last has no partner.
    #[test]
    fn targets_that_share_neighbours_equal_a_direct_solution() {
        let data = survey(6, 40, 4);
        let step_m = |index: i32| [0.0, 300.0, 2e3, 9e3, -4e3][index as usize % 5];
        let mut targets: Vec<Location> =
            (0..101).map(|index| Location::at([1e3 * f64::from(index / 2) + step_m(index), 45e3])).collect();
        targets[11] = targets[10];
        targets[40] = Location::at([f64::NAN; 2]);
        for neighbours in [2, 30, 47, 240] {
            let found = Kriging::new(data.clone(), VARIOGRAM, neighbours).unwrap().predict(&targets, &|_| {});
            assert!(found.len() == targets.len() && found[40].value.is_nan());
            for (&target, found) in targets.iter().zip(found).filter(|(target, _)| target.is_known()) {
                let (value, variance) = direct_solution(&data, VARIOGRAM, neighbours, 0, target);
                assert!(
                    (found.value - value).abs() < 1e-8 && (found.variance - variance).abs() < 1e-8,
                    "{target:?}"
                );
            }
        }
    }

    #[test]
    fn external_drift_equals_a_direct_solution() {
        let with_drift = |site: Location| {
            site.with_drift([
                site.place_m[1] / 50.0 + 300.0 * (site.place_m[0] / 9e3).sin(),
                (site.place_m[0] / 30e3).exp(),
            ])
        };
        let data: Vec<Datum> = survey(6, 12, 3)
            .into_iter()
            .map(|datum| Datum { site: with_drift(datum.site), ..datum })
            .collect();
        let targets: Vec<Location> = targets().into_iter().map(with_drift).collect();
        for neighbours in [40, data.len()] {
            let kriging = Kriging::new(data.clone(), VARIOGRAM, neighbours).unwrap();
            for (&target, found) in targets.iter().zip(kriging.predict(&targets, &|_| {})) {
                let (value, variance) = direct_solution(&data, VARIOGRAM, neighbours, 2, target);
                assert!(
                    (found.value - value).abs() < 1e-8
                        && (found.variance - variance).abs() < 1e-8
                        && !found.lost_drift
                );
            }
        }
    }

    #[test]
    fn a_drift_that_does_not_vary_is_left_out_and_reported() {
        let data: Vec<Datum> = survey(3, 7, 2)
            .into_iter()
            .map(|datum| Datum { site: datum.site.with_drift([5.0]), ..datum })
            .collect();
        let target = targets()[7].with_drift([9.0]);
        let found = Kriging::new(data.clone(), VARIOGRAM, 21).unwrap().predict(&[target], &|_| {})[0];
        assert!(
            found.lost_drift
                && (found.value - direct_solution(&data, VARIOGRAM, 21, 0, target).0).abs() < 1e-8
        );
    }

    #[test]
    fn a_processor_with_narrow_vectors_gives_the_same() {
        let data = survey(3, 7, 2);
        let mut solver = Solver::new(&data, VARIOGRAM, false);
        solver.push(targets()[0], (0..21).map(Member::plain));
        let mut found = Vec::new();
        solver.solve_on(fearless_simd::Level::baseline(), &mut found);
        assert!((found[0].value - direct_solution(&data, VARIOGRAM, 21, 0, targets()[0]).0).abs() < 1e-8);
    }

    #[test]
    fn exact_points_in_one_place_are_averaged_and_copies_ignored() {
        let data = [(0.0, 1.0), (0.0, 3.0), (0.0, 3.0), (9e4, 7.0)]
            .map(|(x_m, value)| datum([x_m, 0.0], value, 0.0, 0));
        let found =
            Kriging::new(data.to_vec(), VARIOGRAM, 8).unwrap().predict(&[Location::at([0.0; 2])], &|_| {});
        assert!((found[0].value - 2.0).abs() < 1e-4 && found[0].variance > 0.0, "{found:?}");
    }
}
