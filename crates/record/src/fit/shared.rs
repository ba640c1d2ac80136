//! What one site's visits share: its level, errors of its shape, and an offset for each view.

use super::echoes::departures;
use crate::algebra::Vectors;
use crate::sites::{MOST_ERRORS, MOST_VIEWS, Site};
use std::ops::Range;

/// A level, the errors of shape, the views, backscatter and two slopes.
pub(super) const MOST_TERMS: usize = 1 + MOST_ERRORS + MOST_VIEWS as usize + 1 + 2;

/// What a site's visits may share.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Level,
    Shape,
    LaserView,
    RadarView,
    /// The site's own sensitivity to backscatter, m/dB.
    Backscatter,
    /// The error of its slope in x or y, which each laser pass sees through its own shift.
    Slope,
}

/// The variance of each kind, before the data speak.
pub(super) const GUESSES: [f32; 6] = [f32::INFINITY, 1.0, 0.05 * 0.05, 0.2 * 0.2, 0.03 * 0.03, 0.005 * 0.005];

/// The terms that one site's visits share, one after another.
pub(super) struct Shared {
    pub(super) kinds: Vec<Kind>,
    pub(super) terms: Vec<f32>,
    /// The length of each, which zeros fill up to whole vectors.
    pub(super) stride: usize,
    /// Where its columns of `U` begin.
    first: usize,
    /// What the model misses here, beyond the sensors' noise.
    pub(super) extra_m2: f32,
}

impl Shared {
    pub(super) fn of(site: &Site, first: usize) -> Self {
        let stride = site.visits.len().next_multiple_of(8);
        let mut shared = Self { kinds: Vec::new(), terms: Vec::new(), stride, first, extra_m2: 0.0 };
        shared.push(Kind::Level, site.visits.iter().map(|_| 1.0));
        for error_m in site.shape_errors_m.columns() {
            shared.push(Kind::Shape, error_m.iter().copied());
        }
        let has_several = site.visits.iter().any(|visit| visit.view > 0);
        for view in (0..MOST_VIEWS).filter(|_| has_several) {
            if let Some(first) = site.visits.iter().find(|visit| visit.view == view) {
                let kind = if first.sensor.is_radar() { Kind::RadarView } else { Kind::LaserView };
                shared.push(kind, site.visits.iter().map(|visit| f32::from(visit.view == view)));
            }
        }
        let backscatter_db = departures(site, 0);
        if backscatter_db.iter().any(|&db| db != 0.0) {
            shared.push(Kind::Backscatter, backscatter_db);
        }
        if site.visits.iter().any(|visit| !visit.sensor.is_radar()) {
            (0..2).for_each(|_| shared.push(Kind::Slope, []));
        }
        shared
    }

    fn push(&mut self, kind: Kind, term: impl IntoIterator<Item = f32>) {
        self.kinds.push(kind);
        self.terms.extend(term);
        self.terms.resize(self.kinds.len() * self.stride, 0.0);
    }

    /// Sets `padded` to a value for each visit, at the length of a term.
    #[inline(always)]
    pub(super) fn pad(&self, values: &[f32], padded: &mut Vec<f32>) {
        values.clone_into(padded);
        padded.resize(self.stride, 0.0);
    }

    #[inline(always)]
    pub(super) fn columns(&self) -> Range<usize> {
        self.first..self.first + self.terms.len()
    }

    /// Takes one term after another out of the weights.
    #[inline(always)]
    pub(super) fn factor(
        &self,
        vectors: Vectors,
        weights: &[f32],
        variances: &[f32; 6],
        columns: &mut [f32],
    ) {
        columns.fill(0.0);
        for (index, (term, &kind)) in self.terms.chunks(self.stride).zip(&self.kinds).enumerate() {
            let (done, column) = columns[..(index + 1) * self.stride].split_at_mut(index * self.stride);
            vectors.add_each_product(column, term, weights, 1.0);
            for earlier in done.chunks(self.stride) {
                vectors.add_each(column, earlier, -vectors.overlap(earlier, term));
            }
            let information = vectors.overlap(column, term).max(0.0) + variances[kind as usize].recip();
            let scale = information.sqrt().recip();
            column.iter_mut().for_each(|value| *value *= scale);
        }
    }
}

/// One site's residuals, with a value for each place in a term.
#[derive(Default)]
pub(super) struct Misfit {
    pub(super) weights: Vec<f32>,
    pub(super) residuals_m: Vec<f32>,
    /// `Q` times the residuals, and the diagonal of `Q`.
    pub(super) weighed: Vec<f32>,
    pub(super) diagonal: Vec<f32>,
    /// Room for `W` times a term.
    weighted: Vec<f32>,
}

impl Misfit {
    #[inline(always)]
    pub(super) fn weigh(&mut self, vectors: Vectors, columns: &[f32]) {
        self.weighed.clear();
        self.weighed.resize(self.weights.len(), 0.0);
        vectors.add_each_product(&mut self.weighed, &self.weights, &self.residuals_m, 1.0);
        self.diagonal.clone_from(&self.weights);
        for column in columns.chunks(self.weights.len()) {
            vectors.add_each(&mut self.weighed, column, -vectors.overlap(column, &self.residuals_m));
            vectors.add_each_product(&mut self.diagonal, column, column, -1.0);
        }
    }

    /// Adds, for each kind that is learnt, its terms' squares and how many of them the data decide.
    #[inline(always)]
    pub(super) fn add_evidence(
        &mut self,
        vectors: Vectors,
        shared: &Shared,
        columns: &[f32],
        variances: &[f32; 6],
        sums: &mut [[f64; 2]; 6],
    ) {
        for (term, &kind) in shared.terms.chunks(shared.stride).zip(&shared.kinds) {
            if matches!(kind, Kind::Level | Kind::Shape) {
                continue;
            }
            self.weighted.clear();
            self.weighted.resize(shared.stride, 0.0);
            vectors.add_each_product(&mut self.weighted, term, &self.weights, 1.0);
            let mut shadow = 0.0;
            for column in columns.chunks(shared.stride) {
                shadow += vectors.overlap(column, term).powi(2);
            }
            let information = (vectors.overlap(&self.weighted, term) - shadow).max(0.0);
            let square = vectors.overlap(term, &self.weighed).powi(2).min(16.0 * information);
            let variance = variances[kind as usize];
            sums[kind as usize][0] += f64::from(variance.powi(2) * square);
            sums[kind as usize][1] += f64::from(variance * information);
        }
    }
}
