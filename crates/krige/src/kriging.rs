//! Ordinary kriging in a moving neighbourhood, with external drift where the sites carry any.

use crate::Variogram;
use crate::solver::{Member, Solver};
use crate::tree::{Neighbour, Tree};
use icemass_core::{Error, Rate, Result, Tick};
use rayon::prelude::*;

/// A system this large takes 64 MB and a tenth of a second.
pub const MAX_NEIGHBOURS: usize = 2000;
pub(crate) const MAX_DRIFTS: usize = 3;
/// Targets solved together. It is fixed so that results cannot depend on the number of threads.
pub(crate) const BATCH: usize = 256;

/// A place, and what is known there that the rate may follow linearly.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Site {
    pub(crate) place_m: [f64; 2],
    pub(crate) drift: [f64; MAX_DRIFTS],
}

impl Site {
    /// A place with no drift.
    pub fn at(place_m: [f64; 2]) -> Self {
        Self { place_m, drift: [0.0; MAX_DRIFTS] }
    }
}

/// An observation.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Datum {
    pub(crate) site: Site,
    pub(crate) value: f64,
    pub(crate) variance: f64,
    pub(crate) track: u32,
}

impl Datum {
    /// A rate as an observation. One of unknown sigma is taken as exact.
    pub fn of(rate: &Rate) -> Self {
        let variance = if rate.sigma_m_per_yr.is_nan() { 0.0 } else { rate.sigma_m_per_yr.powi(2) };
        Self { site: Site::at(rate.place_m()), value: rate.dhdt_m_per_yr, variance, track: rate.track }
    }
}

/// The estimate at a target.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The value.
    pub value: f64,
    /// The variance of its error.
    pub variance: f64,
    /// Whether a drift was left out because it does not vary among the neighbours.
    pub lost_drift: bool,
}

impl Prediction {
    /// Where there is no neighbour.
    pub(crate) const NONE: Self = Self { value: f64::NAN, variance: f64::NAN, lost_drift: false };
}

/// Observations, ready to be kriged from.
pub struct Kriging {
    pub(crate) data: Vec<Datum>,
    pub(crate) tree: Tree,
    pub(crate) variogram: Variogram,
    pub(crate) neighbours: usize,
}

impl Kriging {
    /// Indexes `data`, in which a repeated observation counts once.
    pub fn new(mut data: Vec<Datum>, variogram: Variogram, neighbours: usize) -> Result<Self> {
        // In this order, ties between neighbours fall the same way whatever the order of the input.
        let key = |datum: &Datum| {
            [datum.site.place_m[0], datum.site.place_m[1], datum.value, datum.variance].map(f64::to_bits)
        };
        data.par_sort_unstable_by_key(|datum| (key(datum), datum.track));
        data.dedup_by_key(|datum| key(datum));
        data.par_sort_by_key(|datum| datum.track);
        let neighbours = neighbours.min(data.len()).max(1);
        if neighbours > MAX_NEIGHBOURS {
            return Err(Error::input(
                format!("{neighbours} neighbours are over the limit of {MAX_NEIGHBOURS}"),
                "Ask for fewer",
            ));
        }
        Ok(Self { tree: Tree::new(data.iter().map(|datum| datum.site.place_m)), data, variogram, neighbours })
    }

    /// The distance from each place to the nearest observation.
    pub fn distances_m(&self, places_m: &[[f64; 2]]) -> Vec<f64> {
        let distance_m = |found: &mut Vec<Neighbour>, &place_m: &[f64; 2]| {
            self.tree.nearest(place_m, 1, f64::INFINITY, |_| true, found);
            found.first().map_or(f64::INFINITY, |nearest| nearest.distance_m2().sqrt())
        };
        places_m.par_iter().map_init(Vec::new, distance_m).collect()
    }

    /// Kriges to `targets` on all threads, with a tick for each.
    pub fn predict(&self, targets: &[Site], tick: Tick<'_>) -> Vec<Prediction> {
        let has_drift = self.has_drift();
        let predict_batch = |(solver, found): &mut (Solver<'_>, Vec<Neighbour>), targets: &[Site]| {
            let mut reach = Reach::default();
            for &target in targets {
                self.tree.nearest(target.place_m, self.neighbours, reach.at(target), |_| true, found);
                reach = Reach::of(target, found);
                solver.push(target, members(found));
            }
            let mut predictions = Vec::with_capacity(targets.len());
            solver.solve(&mut predictions);
            tick(targets.len());
            predictions
        };
        let workspace = || (Solver::new(&self.data, self.variogram, has_drift), Vec::new());
        targets.par_chunks(BATCH).map_init(workspace, predict_batch).flatten_iter().collect()
    }

    pub(crate) fn has_drift(&self) -> bool {
        self.data.iter().any(|datum| datum.site.drift != [0.0; MAX_DRIFTS])
    }
}

/// Neighbours in order of index, so that rounding cannot depend on how they were found.
pub(crate) fn members(found: &mut [Neighbour]) -> impl Iterator<Item = Member> {
    found.sort_unstable_by_key(|neighbour| neighbour.index);
    found.iter().map(|neighbour| Member { index: neighbour.index, variance_factor: 1.0 })
}

/// The circle that held the last target's neighbours, which bounds the search for the next one's.
#[derive(Default)]
pub(crate) struct Reach(Option<([f64; 2], f64)>);

impl Reach {
    pub(crate) fn of(target: Site, found: &[Neighbour]) -> Self {
        Self(found.iter().max().map(|furthest| (target.place_m, furthest.distance_m2().sqrt())))
    }

    pub(crate) fn at(&self, Site { place_m: [x_m, y_m], .. }: Site) -> f64 {
        let reach_m = |(centre_m, radius_m): ([f64; 2], f64)| {
            radius_m + ((x_m - centre_m[0]).powi(2) + (y_m - centre_m[1]).powi(2)).sqrt()
        };
        self.0.map_or(f64::INFINITY, reach_m) * (1.0 + 1e-12)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Model;
    use crate::testing::{VARIOGRAM, datum, direct_solution, survey, targets};

    #[test]
    fn every_model_and_size_equals_a_direct_solution() {
        let data = survey(5, 12, 1);
        for (model, nugget, neighbours) in [
            (Model::Exponential, 0.0, 1),
            (Model::Exponential, 0.0, 32),
            (Model::Spherical, 0.02, 10),
            (Model::Matern, 0.01, 99),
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

    #[test]
    fn a_processor_without_vectors_gives_the_same() {
        let data = survey(3, 7, 2);
        let mut solver = Solver::new(&data, VARIOGRAM, false);
        solver.push(targets()[0], (0..21).map(|index| Member { index, variance_factor: 1.0 }));
        let mut found = Vec::new();
        solver.solve_on(pulp::Arch::Scalar, &mut found);
        assert!((found[0].value - direct_solution(&data, VARIOGRAM, 21, 0, targets()[0]).0).abs() < 1e-8);
    }

    #[test]
    fn exact_points_in_one_place_are_averaged_and_copies_ignored() {
        let data = [(0.0, 1.0), (0.0, 3.0), (0.0, 3.0), (9e4, 7.0)]
            .map(|(x_m, value)| datum([x_m, 0.0], value, 0.0, 0));
        let found =
            Kriging::new(data.to_vec(), VARIOGRAM, 8).unwrap().predict(&[Site::at([0.0; 2])], &|_| {});
        assert!((found[0].value - 2.0).abs() < 1e-4 && found[0].variance > 0.0, "{found:?}");
    }
}
