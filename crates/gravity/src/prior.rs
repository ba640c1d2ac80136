//! What is expected of the squares' masses, before the fields are seen. It settles what they cannot tell apart.

use crate::square::Square;
use icemass_core::Ground;
use icemass_core::arrays::product;
use icemass_core::least_squares::whitening;
use icemass_core::units::KG_PER_GT;
use ndarray::{Array1, Array2, ArrayView2, Axis};
use rand::{RngExt, SeedableRng};

/// Change fades inland over this distance, to this part of the margin's.
const MARGIN_M: f64 = 80e3;
const INLAND: f64 = 0.15;
/// The part that the land beside the ice sheet has.
const COAST: f64 = 0.5;
/// The parts of the variance that are shared over the width of an outlet's basin, and over an ice sheet.
const CORRELATIONS: [[f64; 2]; 2] = [[0.75, 100e3], [0.25, 1000e3]];
/// Where a fit has found change, more is expected within this distance. This part of the mean square is expected anywhere.
const NEAR_M: f64 = 75e3;
const ANYWHERE: f64 = 0.15;
/// Sigmas from this many draws are good to 5%.
const DRAWS: usize = 200;

pub(crate) struct Prior {
    /// The size of each square's change where the margin's is 1 kg/m².
    usual_gt: Array1<f64>,
    /// The inverse of the squares' correlation.
    pub(crate) precision: Array2<f64>,
    /// What each square's change tells of the size of another's.
    nearness: Array2<f64>,
    /// By draw and square. Their squares add up to one.
    draws: Array2<f64>,
}

impl Prior {
    pub(crate) fn new(squares: &[Square]) -> Self {
        let usual_gt = |square: &Square| {
            let outer = squares.iter().filter(|other| other.ground != Ground::Inland);
            let inland_m = outer.map(|other| square.distance_m(other)).fold(f64::MAX, f64::min);
            let size =
                if square.ground == Ground::Coast { COAST } else { INLAND + (-inland_m / MARGIN_M).exp() };
            size * square.area_m2 / KG_PER_GT
        };
        let usual_gt: Array1<f64> = squares.iter().map(usual_gt).collect();
        let by_distance = |value: &dyn Fn(f64) -> f64| {
            Array2::from_shape_fn((squares.len(), squares.len()), |(i, j)| {
                if squares[i].is_own() == squares[j].is_own() {
                    value(squares[i].distance_m(&squares[j]))
                } else {
                    0.0
                }
            })
        };
        let correlation =
            by_distance(&|m| CORRELATIONS.iter().map(|[part, length_m]| part * (-m / length_m).exp()).sum());
        let white = whitening(correlation.view());
        let mut random = rand_pcg::Pcg64::seed_from_u64(1);
        let normal = Array2::from_shape_simple_fn((DRAWS, squares.len()), || {
            random.sample::<f64, _>(rand_distr::StandardNormal)
        });
        Self {
            usual_gt,
            precision: product(white.t(), white.view()),
            nearness: by_distance(&|m| (-0.5 * (m / NEAR_M).powi(2)).exp()),
            draws: normal.dot(&white).dot(&correlation) / (DRAWS as f64).sqrt(),
        }
    }

    /// The sigma of each square, if that at the margin is `kg_m2`.
    pub(crate) fn sigmas_gt(&self, kg_m2: f64) -> Array1<f64> {
        &self.usual_gt * kg_m2
    }

    /// The sigmas that a fit suggests, given its masses by time and square. They draw the next fit to where the change is.
    pub(crate) fn sigmas_like_gt(&self, masses_gt: ArrayView2<'_, f64>) -> Array1<f64> {
        let squares_gt2 = masses_gt.mapv(|gt| gt * gt).sum_axis(Axis(0)) / masses_gt.nrows() as f64;
        let usual_gt2 = self.usual_gt.mapv(|gt| gt * gt);
        let anywhere = (ANYWHERE * squares_gt2.sum() / usual_gt2.sum()).max(1.0);
        (self.nearness.dot(&squares_gt2) / self.nearness.dot(&usual_gt2) + anywhere).mapv(f64::sqrt)
            * &self.usual_gt
    }

    /// Patterns of mass, by pattern and square, whose sum has the covariance that some sigmas give.
    pub(crate) fn patterns_gt(&self, sigmas_gt: &Array1<f64>) -> Array2<f64> {
        &self.draws * sigmas_gt
    }
}
