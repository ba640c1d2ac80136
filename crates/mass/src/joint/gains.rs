//! How much of each observation's surprise each square takes.

use icemass_core::least_squares::inverse;
use icemass_core::{Budget, covariances};
use ndarray::{Array1, Array2, Axis, s};
use serde::{Deserialize, Serialize};

/// The heights' errors are partly known from a few dozen draws, which show correlations that are not there.
/// So each observation is trusted as if it had this part of their variance as well.
const CAUTION: f64 = 0.25;

/// The weights of a joint estimate. They are kept in a run's findings, by the names of their fields.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Gains {
    /// By square and observation.
    pub(super) of_rates: Array2<f64>,
    /// The same for the swings, to which some observations add nothing.
    pub(super) of_swings: Array2<f64>,
    /// Between the surprises: each observation less what the heights make of it.
    pub(super) covariance: Array2<f64>,
    /// Its inverse, with the caution.
    pub(super) precision: Array2<f64>,
}

/// The covariance of some amounts with each surprise. `sees` is by observation and square.
pub(super) fn with_surprises(
    amounts: &[Budget],
    of_squares: &[Budget],
    of_observations: &[Budget],
    sees: &Array2<f64>,
) -> Array2<f64> {
    covariances(amounts, of_squares).dot(&sees.t()) - covariances(amounts, of_observations)
}

impl Gains {
    /// `takes` is the part of each square's error that its cells can take up, and `has_swings` is by observation.
    pub(super) fn new(
        of_squares: &[Budget],
        of_observations: &[Budget],
        sees: &Array2<f64>,
        takes: &Array1<f64>,
        has_swings: &[bool],
    ) -> Self {
        let squares = of_squares.len();
        let all = [of_squares, of_observations].concat();
        let all = covariances(&all, &all);
        let of_heights = all.slice(s![.., ..squares]).dot(&sees.t());
        let with_surprises = &of_heights - &all.slice(s![.., squares..]);
        let with_squares = with_surprises.slice(s![..squares, ..]);
        let covariance = sees.dot(&with_squares) - with_surprises.slice(s![squares.., ..]);
        let cautious = &covariance
            + &Array2::from_diag(&(&sees.dot(&of_heights.slice(s![..squares, ..])).diag() * CAUTION));
        // An observation whose row and column are zero is left out.
        let precision = |is_used: &dyn Fn(usize) -> bool| {
            inverse(
                Array2::from_shape_fn(cautious.dim(), |(i, j)| {
                    f64::from(is_used(i) && is_used(j)) * cautious[(i, j)]
                })
                .view(),
            )
        };
        let gains = |precision: &Array2<f64>| with_squares.dot(precision) * takes.view().insert_axis(Axis(1));
        let of_all = precision(&|_| true);
        Self {
            of_rates: gains(&of_all),
            of_swings: gains(&precision(&|observation| has_swings[observation])),
            covariance,
            precision: of_all,
        }
    }
}
