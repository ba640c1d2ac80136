//! Fits each mode's map, for given histories.

use super::histories::Given;
use super::plate::Plate;
use super::smoothness::local_variances;
use crate::algebra::{DRAWS, Factor, Lanes, Skyline, Vectors, solve};
use ndarray::{Array2, Array3};

/// A variance grows by at most this factor in one fit, so that one noisy fit cannot run away with it.
const MOST_RISE: f64 = 5.0;
/// A factor serves for so many changes of the roughness.
const MOST_LESSONS: usize = 3;

/// A map in metres, and how rough it is expected to be.
pub(super) struct Pattern {
    pub(super) nodes: Vec<Lanes>,
    /// The guide that its splines are multiplied by.
    pub(super) guide: Option<usize>,
    /// Of its second differences, by row and column.
    variances_m2: Array2<f64>,
    /// How many of its values the data decide.
    pub(super) decided: f64,
    /// Of its normal matrix as it was some fits ago, which guides the solver well enough.
    factor: Option<Factor>,
    /// How often its roughness was learnt since.
    lessons: usize,
}

impl Pattern {
    pub(super) fn new(variances_m2: Array2<f64>, guide: Option<usize>) -> Self {
        Self {
            guide,
            nodes: vec![Lanes::ZERO; variances_m2.len()],
            variances_m2,
            decided: 0.0,
            factor: None,
            lessons: 0,
        }
    }

    pub(super) fn scale(&mut self, factor: f64) {
        self.nodes.iter_mut().for_each(|node| *node = *node * factor as f32);
        self.variances_m2 *= factor * factor;
    }
}

/// What the sites say of the patterns' values there.
pub(super) struct Equations<'a> {
    given: &'a Given<'a>,
    /// By site, mode and mode.
    normals: Array3<f32>,
    /// By site and mode.
    rights: Array2<Lanes>,
}

/// The normal matrix and the right side at each site.
#[inline(always)]
fn of_sites(
    vectors: Vectors,
    given: &Given<'_>,
    histories: &[Vec<Lanes>],
    modes: usize,
    heights_m: &[Lanes],
) -> (Array3<f32>, Array2<Lanes>) {
    let data = given.data;
    let mut normals = Array3::zeros((data.places.len(), modes, modes));
    let mut rights = Array2::default((data.places.len(), modes));
    let mut at_visits = vec![Vec::new(); histories.len()];
    let mut weighed = Vec::new();
    let modes_of = |set: usize| (set * (1 + DRAWS)..modes).zip(0..1 + DRAWS);
    for (site, place) in data.places.iter().enumerate() {
        let passes = &data.pass_of[place.visits.clone()];
        for (values, of_set) in at_visits.iter_mut().zip(histories) {
            values.clear();
            for &pass in passes {
                // Differences from the first visit lose less to rounding, and the level is not fitted.
                values.push(vectors.add_times(of_set[pass as usize], of_set[passes[0] as usize], -1.0));
            }
        }
        for (set, values) in at_visits.iter().enumerate() {
            weighed.clone_from(values);
            given.weights.weigh(vectors, site, place, &mut weighed);
            let sums = vectors.by_lane(&heights_m[place.visits.clone()], &weighed);
            modes_of(set).for_each(|(mode, lane)| rights[(site, mode)] = sums[lane]);
            for (others, values) in at_visits.iter().enumerate() {
                let sums = vectors.by_lane(values, &weighed);
                for (mode, lane) in modes_of(set) {
                    modes_of(others).for_each(|(other, at)| normals[(site, mode, other)] = sums[lane].0[at]);
                }
            }
        }
    }
    (normals, rights)
}

impl<'a> Equations<'a> {
    /// `histories` are by set of modes and pass, with a lane for each mode; `heights_m` are less all that is not the modes'.
    pub(super) fn new(
        given: &'a Given<'a>,
        histories: &[Vec<Lanes>],
        patterns: &[Pattern],
        heights_m: &[f32],
    ) -> Self {
        let data = given.data;
        let heights_m = given.weights.perturbed(data, heights_m, given.dice.of(1));
        let (mut normals, mut rights) = Vectors::widest(
            #[inline(always)]
            |vectors| of_sites(vectors, given, histories, patterns.len(), &heights_m),
        );
        for (mode, pattern) in patterns.iter().enumerate().filter(|(_, pattern)| pattern.guide.is_some()) {
            for (site, mut normal) in normals.outer_iter_mut().enumerate() {
                let factor = data.guides.at_site(pattern.guide, site);
                normal.row_mut(mode).mapv_inplace(|product| product * factor);
                normal.column_mut(mode).mapv_inplace(|product| product * factor);
                rights[(site, mode)] = rights[(site, mode)] * factor;
            }
        }
        Self { given, normals, rights }
    }

    /// Adds the data's `N x` to `sums`. Both hold one mode's nodes after another's.
    #[inline(always)]
    fn add_normal(&self, vectors: Vectors, unknowns: &[Lanes], sums: &mut [Lanes]) {
        let data = self.given.data;
        let modes = self.rights.ncols();
        let nodes = data.lattice.nodes();
        let normals = self.normals.as_slice().unwrap_or_default();
        let mut values = vec![Lanes::ZERO; modes];
        for (place, normal) in data.places.iter().zip(normals.chunks_exact(modes * modes)) {
            for (mode, value) in values.iter_mut().enumerate() {
                *value = place.stencil.gather(vectors, &unknowns[mode * nodes..]);
            }
            for (mode, row) in normal.chunks_exact(modes).enumerate() {
                place.stencil.scatter(vectors, vectors.dot(&values, row), &mut sums[mode * nodes..]);
            }
        }
    }

    /// The factor of one mode's normal matrix, as if the others were known.
    fn factor(&self, mode: usize, plate: &Plate<'_>) -> Factor {
        let lattice = &self.given.data.lattice;
        let firsts: Vec<usize> =
            (0..lattice.nodes()).map(|node| node.saturating_sub(2 * lattice.columns + 2)).collect();
        let mut normal = Skyline::new(&firsts);
        for (site, place) in self.given.data.places.iter().enumerate() {
            let terms = place.stencil.terms();
            normal.add_product(&terms, &terms, f64::from(self.normals[(site, mode, mode)].max(0.0)));
        }
        plate.add_to(&mut normal);
        normal.factor()
    }

    /// That of the normal equations, at the patterns as they are.
    #[inline(always)]
    fn residual(&self, vectors: Vectors, patterns: &[Pattern], plates: &[Plate<'_>]) -> Vec<Lanes> {
        let data = self.given.data;
        let mut negated = Vec::with_capacity(patterns.len() * data.lattice.nodes());
        patterns.iter().for_each(|pattern| negated.extend(pattern.nodes.iter().map(|&node| node * -1.0)));
        let mut residual = vec![Lanes::ZERO; negated.len()];
        self.add_normal(vectors, &negated, &mut residual);
        for (mode, residual) in residual.chunks_mut(data.lattice.nodes()).enumerate() {
            plates[mode].add_residual(vectors, &patterns[mode].nodes, residual);
            for (place, &right) in data.places.iter().zip(self.rights.column(mode)) {
                place.stencil.scatter(vectors, right, residual);
            }
        }
        residual
    }

    /// Fits the patterns, and says whether the solver came to rest. With `learn`, it then sets how rough each is expected to be.
    pub(super) fn fit(&self, patterns: &mut [Pattern], learn: bool) -> bool {
        let data = self.given.data;
        let nodes = self.given.data.lattice.nodes();
        let dice = |mode: usize| self.given.own_dice.of(!(mode as u64));
        let plate =
            |(mode, pattern): (usize, &Pattern)| Plate::new(&data.mesh, &pattern.variances_m2, dice(mode));
        let plates: Vec<Plate<'_>> = patterns.iter().enumerate().map(plate).collect();
        for (mode, (pattern, plate)) in patterns.iter_mut().zip(&plates).enumerate() {
            // The fits that learn nothing are many and alike, so a new factor repays its cost.
            if pattern.factor.is_none() || pattern.lessons >= if learn { MOST_LESSONS } else { 1 } {
                pattern.factor = Some(self.factor(mode, plate));
                pattern.lessons = 0;
            }
            pattern.lessons += usize::from(learn);
        }
        let factors: Vec<&Factor> = patterns.iter().flat_map(|pattern| &pattern.factor).collect();
        let residual = Vectors::widest(
            #[inline(always)]
            |vectors| self.residual(vectors, patterns, &plates),
        );
        let add_normal = |unknowns: &[Lanes], sums: &mut [Lanes]| {
            Vectors::widest(
                #[inline(always)]
                |vectors| {
                    self.add_normal(vectors, unknowns, sums);
                    for (mode, plate) in plates.iter().enumerate() {
                        plate.add_normal(vectors, &unknowns[mode * nodes..], &mut sums[mode * nodes..]);
                    }
                },
            )
        };
        let guess = |values: &mut [Lanes]| {
            factors.iter().zip(values.chunks_mut(nodes)).for_each(|(factor, of_mode)| factor.solve(of_mode))
        };
        let (steps, is_settled) = solve(residual, 10.0 * self.given.enough, add_normal, guess);
        patterns
            .iter_mut()
            .flat_map(|pattern| &mut pattern.nodes)
            .zip(steps)
            .for_each(|(node, step)| *node += step);
        if learn {
            self.learn(patterns, &plates);
        }
        is_settled
    }

    /// For each mode, how far the data decide each node.
    #[inline(always)]
    fn decided(&self, vectors: Vectors, patterns: &[Pattern]) -> Vec<Array2<f64>> {
        let modes = patterns.len();
        let mut decided = vec![Array2::zeros(patterns[0].variances_m2.dim()); modes];
        let normals = self.normals.as_slice().unwrap_or_default();
        let mut values = vec![Lanes::ZERO; modes];
        for (place, normal) in self.given.data.places.iter().zip(normals.chunks_exact(modes * modes)) {
            for (value, pattern) in values.iter_mut().zip(patterns) {
                *value = place.stencil.gather(vectors, &pattern.nodes);
            }
            for ((decided, &value), row) in decided.iter_mut().zip(&values).zip(normal.chunks_exact(modes)) {
                // The draws' mean of δᵀ N δ is the trace of the posterior covariance times N.
                let leverage = (value * vectors.dot(&values, row)).mean_of_draws();
                let decided = decided.as_slice_mut().unwrap_or_default();
                for (node, weight) in place.stencil.terms() {
                    decided[node as usize] += leverage * f64::from(weight);
                }
            }
        }
        decided
    }

    fn learn(&self, patterns: &mut [Pattern], plates: &[Plate<'_>]) {
        let decided = Vectors::widest(
            #[inline(always)]
            |vectors| self.decided(vectors, patterns),
        );
        for ((pattern, plate), decided) in patterns.iter_mut().zip(plates).zip(decided) {
            let mut squares_m2 = pattern.variances_m2.clone();
            squares_m2.iter_mut().zip(plate.squares(&pattern.nodes)).for_each(|(m2, square)| *m2 *= square);
            pattern.decided = decided.sum();
            let wanted_m2 = local_variances(&squares_m2, &decided, &[16, 8, 4, 2], 4.0);
            let least_m2 = 1e-8 * wanted_m2.fold(1e-4, |most, &wanted| wanted.max(most));
            pattern.variances_m2.zip_mut_with(&wanted_m2, |variance_m2, wanted| {
                *variance_m2 = wanted.min(MOST_RISE * *variance_m2).max(least_m2)
            });
        }
    }
}
