//! How well a covariance predicts each track around a place from the others.

use super::average::Mean;
use super::dense::Triangle;
use super::model::{Scales, products, terms_and_values, trend_precision};
use icemass_core::arrays::{from_rows, row};
use icemass_core::least_squares::dot;
use ndarray::Array2;

/// What it takes to leave out any track of some means.
pub(super) struct LeftOut {
    /// For each track, its first mean and its block of C⁻¹.
    blocks: Vec<(usize, Triangle)>,
    /// C⁻¹ times each term of the trend, and times the values.
    solved: Array2<f64>,
    /// FᵀC⁻¹F, with the values as a last term.
    products: Array2<f64>,
}

impl LeftOut {
    /// The `means` are in order of their tracks, of which there are two or more.
    pub(super) fn new(means: &[&Mean], covariance: Triangle, drifts: usize) -> Self {
        let factor = covariance.factor();
        let white = factor.whiten_rows(&terms_and_values(means, drifts));
        let mut blocks = Vec::new();
        let mut first = 0;
        for track in means.chunk_by(|a, b| a.track == b.track) {
            blocks.push((first, factor.inverse_block(first..first + track.len())));
            first += track.len();
        }
        let solved = from_rows(white.rows().into_iter().map(|white| factor.finish(white.to_vec())));
        Self { blocks, solved, products: products(&white) }
    }

    /// By how much each mean exceeds what the other tracks predict. With `Q = C⁻¹ − C⁻¹F G⁻¹FᵀC⁻¹`,
    /// that is `Qₜₜ⁻¹(Qz)ₜ` for a track t (Dubrule 1983, Math. Geol. 15).
    pub(super) fn misses(&self, scales: &Scales) -> Vec<f64> {
        let terms = self.solved.nrows() - 1;
        let trend = trend_precision(|i, j| self.products[[i, j]], terms - 1, scales).factor();
        let explained = trend.whiten(row(&self.products, terms)[..terms].to_vec());
        let mut misses = Vec::with_capacity(self.solved.ncols());
        for (first, block) in &self.blocks {
            let rows = *first..first + block.size;
            let of_mean = |mean| trend.whiten((0..terms).map(|term| self.solved[[term, mean]]).collect());
            let by_trend: Vec<Vec<f64>> = rows.clone().map(of_mean).collect();
            let precision =
                Triangle::from_fn(block.size, |i, j| block.row(i)[j] - dot(&by_trend[i], &by_trend[j]))
                    .factor();
            let pulls = rows
                .zip(&by_trend)
                .map(|(mean, by_trend)| self.solved[[terms, mean]] - dot(by_trend, &explained));
            misses.extend(precision.finish(precision.whiten(pulls.collect())));
        }
        misses
    }
}

#[cfg(test)]
mod tests {
    use super::super::model::Parts;
    use super::super::shape::Shape;
    use super::*;
    use crate::testing::{direct_solution, survey};
    use crate::{Datum, Model, Variogram};

    #[test]
    fn leaving_a_track_out_equals_deleting_it() {
        let data: Vec<(Datum, f64)> =
            survey(4, 12, 5).into_iter().map(|datum| (datum, datum.variance)).collect();
        let mut means = super::super::average::means(&data, 1.0, 0.0);
        means.sort_by_key(|mean| mean.track);
        let means: Vec<&Mean> = means.iter().collect();
        // A Matérn field of unit sill, and no rough one.
        let scales = Scales([0.0, -40.0, 0.0, 0.0, 0.0]);
        let covariance = Parts::of(&means, Shape::default().metric(80e3)).covariance(&scales);
        let variogram = Variogram { model: Model::Matern, sill: 1.0, range_m: 80e3, nugget: 0.0 };
        for (mean, miss) in means.iter().zip(LeftOut::new(&means, covariance, 0).misses(&scales)) {
            let others: Vec<Datum> =
                data.iter().map(|(datum, _)| *datum).filter(|datum| datum.track != mean.track).collect();
            assert!(
                (mean.value - miss - direct_solution(&others, variogram, 99, 0, mean.site).0).abs() < 1e-8
            );
        }
    }
}
