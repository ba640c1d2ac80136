//! The weights of a site's visits. What they share (the site's level, errors of its shape, an offset for each view)
//! is integrated out, which leaves the matrix `Q = W − U Uᵀ` (Woodbury 1950).

use super::data::Data;
use super::places::Place;
use super::shared::{GUESSES, Kind, MOST_TERMS, Misfit, Shared};
use crate::algebra::{Dice, Lanes, Vectors, key};
use crate::sites::SENSORS;
use icemass_core::statistics::{mean, median};

/// A visit further than this many sigmas from the model has its variance raised to match.
const ORDINARY: f32 = 2.5;
/// One with less than this part of its weight counts as edited out.
const EDITED: f32 = 0.2;
/// The median of χ² with one degree of freedom.
const MEDIAN_SQUARE: f64 = 0.455;

pub(super) struct Weights {
    /// The diagonal of `W`.
    pub(super) of_visits: Vec<f32>,
    /// The part of its weight that each visit keeps.
    kept: Vec<f32>,
    shared: Vec<Shared>,
    /// The columns of `U`, site after site.
    columns: Vec<f32>,
    variances: [f32; 6],
    /// Each sensor's noise variance, over what its visits state.
    scales: [f32; SENSORS],
}

impl Weights {
    pub(super) fn new(data: &Data<'_>) -> Self {
        let mut shared = Vec::<Shared>::new();
        let end = |shared: &[Shared]| shared.last().map_or(0, |last| last.columns().end);
        for place in &data.places {
            shared.push(Shared::of(place.site, end(&shared)));
        }
        let mut weights = Self {
            of_visits: vec![0.0; data.visits.len()],
            kept: vec![1.0; data.visits.len()],
            columns: vec![0.0; end(&shared)],
            shared,
            variances: GUESSES,
            scales: [1.0; SENSORS],
        };
        weights.factor(data);
        weights
    }

    fn factor(&mut self, data: &Data<'_>) {
        let mut padded = Vec::new();
        for (place, shared) in data.places.iter().zip(&self.shared) {
            for (index, visit) in place.visits.clone().zip(&place.site.visits) {
                let variance_m2 = self.scales[visit.sensor as usize] * visit.variance_m2 + shared.extra_m2;
                self.of_visits[index] = self.kept[index] / variance_m2;
            }
            shared.pad(&self.of_visits[place.visits.clone()], &mut padded);
            Vectors::widest(
                #[inline(always)]
                |vectors| {
                    shared.factor(vectors, &padded, &self.variances, &mut self.columns[shared.columns()])
                },
            );
        }
    }

    fn shift(&mut self, data: &Data<'_>, shifts_m: &[[f32; 2]]) {
        for (place, shared) in data
            .places
            .iter()
            .zip(&mut self.shared)
            .filter(|(_, shared)| shared.kinds.ends_with(&[Kind::Slope]))
        {
            for (axis, term) in shared.terms.rchunks_mut(shared.stride).take(2).enumerate() {
                let passes = &data.pass_of[place.visits.clone()];
                term.iter_mut().zip(passes).for_each(|(value, &pass)| *value = shifts_m[pass as usize][axis]);
            }
        }
    }

    /// Replaces values at one site's visits by `Q` times them.
    ///
    /// `Q` ignores a level, and its results add up to nothing. Both are imposed, since among many precise visits the
    /// rounding of `W − U Uᵀ` would outweigh the priors on the levels, with either sign.
    #[inline(always)]
    pub(super) fn weigh(&self, vectors: Vectors, site: usize, place: &Place<'_>, values: &mut [Lanes]) {
        let shared = &self.shared[site];
        let columns = || self.columns[shared.columns()].chunks(shared.stride);
        let level = values[0];
        for value in values.iter_mut() {
            *value = vectors.add_times(*value, level, -1.0);
        }
        let mut overlaps = [Lanes::ZERO; MOST_TERMS];
        for (overlap, column) in overlaps.iter_mut().zip(columns()) {
            *overlap = vectors.dot(values, column);
        }
        for (value, &weight) in values.iter_mut().zip(&self.of_visits[place.visits.clone()]) {
            *value = vectors.times(*value, weight);
        }
        for (&overlap, column) in overlaps.iter().zip(columns()) {
            vectors.spread(vectors.times(overlap, -1.0), column, values);
        }
        let mut sum = Lanes::ZERO;
        for &value in &values[1..] {
            sum = vectors.add_times(sum, value, -1.0);
        }
        values[0] = sum;
    }

    /// The heights in the first lane, and draws of their errors in the others.
    pub(super) fn perturbed(&self, data: &Data<'_>, heights_m: &[f32], dice: Dice) -> Vec<Lanes> {
        Vectors::widest(
            #[inline(always)]
            |vectors| self.perturb(vectors, data, heights_m, dice),
        )
    }

    #[inline(always)]
    fn perturb(&self, vectors: Vectors, data: &Data<'_>, heights_m: &[f32], dice: Dice) -> Vec<Lanes> {
        let mut values = Vec::with_capacity(heights_m.len());
        for (place, shared) in data.places.iter().zip(&self.shared) {
            let dice = dice.of(key(place.site.place_m[0].to_bits(), place.site.place_m[1].to_bits()));
            for (index, visit) in place.visits.clone().enumerate() {
                let sigma_m = self.of_visits[visit].sqrt().recip();
                values.push(vectors.add_times(
                    Lanes::of_estimate(heights_m[visit]),
                    dice.signs(index as u64),
                    sigma_m,
                ));
            }
            // The level is not drawn.
            let terms = shared.terms.chunks(shared.stride).zip(&shared.kinds);
            for ((term, &kind), what) in terms.zip(1 << 32..).skip(1) {
                let draws = vectors.times(dice.signs(what), self.variances[kind as usize].sqrt());
                vectors.spread(draws, term, &mut values[place.visits.clone()]);
            }
        }
        values
    }

    /// Learns the noise from the model's residuals, which `decided` unknowns have made smaller, and edits the visits.
    pub(super) fn learn(
        &mut self,
        data: &Data<'_>,
        residuals_m: &[f32],
        decided: f64,
        shifts_m: &[[f32; 2]],
    ) {
        let freedom = (data.visits.len() - data.places.len()) as f64;
        let inflation = (1.0 - decided / freedom).max(0.3).recip();
        let mut squares: [Vec<f64>; SENSORS] = Default::default();
        let mut sums = self.variances.map(|variance| [f64::from(variance), 1.0]);
        let mut misfit = Misfit::default();
        let mut own_squares = Vec::new();
        for (place, shared) in data.places.iter().zip(&mut self.shared) {
            shared.pad(&self.of_visits[place.visits.clone()], &mut misfit.weights);
            shared.pad(&residuals_m[place.visits.clone()], &mut misfit.residuals_m);
            let columns = &self.columns[shared.columns()];
            Vectors::widest(
                #[inline(always)]
                |vectors| {
                    misfit.weigh(vectors, columns);
                    misfit.add_evidence(vectors, shared, columns, &self.variances, &mut sums);
                },
            );
            let Misfit { weights, weighed, diagonal, .. } = &misfit;
            // Each visit against what the site's others predict.
            own_squares.clear();
            for (index, visit) in place.visits.clone().enumerate() {
                let diagonal = diagonal[index].max(1e-4 * weights[index]);
                let variance_m2 = diagonal.recip() - (1.0 - self.kept[visit]) / weights[index];
                let square =
                    (weighed[index] / diagonal).powi(2) / variance_m2.max(self.kept[visit] / weights[index]);
                own_squares
                    .push((f64::from(square) * inflation, f64::from(self.kept[visit] / weights[index])));
                self.kept[visit] = (ORDINARY.powi(2) / (square * inflation as f32)).clamp(1e-6, 1.0);
                squares[data.visits[visit].sensor as usize].push(f64::from(square) * inflation);
            }
            shared.extra_m2 = extra_m2(f64::from(shared.extra_m2), &own_squares) as f32;
        }
        for (scale, squares) in
            self.scales.iter_mut().zip(&mut squares).filter(|(_, squares)| squares.len() > 20)
        {
            *scale = (*scale * (median(squares) / MEDIAN_SQUARE) as f32).max(0.05);
        }
        for kind in
            [Kind::LaserView, Kind::RadarView, Kind::Backscatter, Kind::Slope].map(|kind| kind as usize)
        {
            self.variances[kind] = ((sums[kind][0] / sums[kind][1]) as f32).max(1e-3 * GUESSES[kind]);
        }
        self.shift(data, shifts_m);
        self.factor(data);
    }

    /// `Q` times some residuals.
    pub(super) fn weighed(&self, data: &Data<'_>, residuals_m: &[f32]) -> Vec<f32> {
        let mut weighed = Vec::with_capacity(residuals_m.len());
        let mut values = Vec::new();
        Vectors::widest(
            #[inline(always)]
            |vectors| {
                for (site, place) in data.places.iter().enumerate() {
                    values.clear();
                    values.extend(residuals_m[place.visits.clone()].iter().map(|&m| Lanes::of_estimate(m)));
                    self.weigh(vectors, site, place, &mut values);
                    weighed.extend(values.iter().map(|value| value.estimate()));
                }
            },
        );
        weighed
    }

    pub(super) fn is_edited(&self, visit: usize) -> bool {
        self.kept[visit] < EDITED
    }
}

/// A site's next extra variance, from its visits' standardised squares and variances. Squares are capped, so that
/// a few blunders do not raise it, and must exceed what chance gives.
fn extra_m2(now_m2: f64, squares: &[(f64, f64)]) -> f64 {
    let expected = 0.92 + 2.0 / (squares.len() as f64).sqrt();
    let score = mean(squares.iter().map(|(square, variance_m2)| (square.min(4.0) - expected) / variance_m2));
    let information = mean(squares.iter().map(|(_, variance_m2)| variance_m2.powi(-2)));
    // A damped step of Fisher's scoring.
    (now_m2 + 0.7 * score / information).max(0.1 * now_m2)
}
