//! The noise of the fields, as their own scatter shows it. Their stated sigmas are not calibrated.

use crate::load::Terms;
use icemass_core::least_squares::Normal;
use icemass_core::statistics::{SIGMA_PER_MAD, mean, median};
use ndarray::{Array1, Array2, ArrayView2, Axis};
use std::f64::consts::TAU;

/// No coefficient is trusted beyond a millimetre of water over the globe, which is about what far rivers and seas put into each.
const LEAST_GT: f64 = 510.0;
/// Up to this degree the scatter is such signals, and not noise. Weighting by it would only spread the fit over the sea.
const SIGNAL_DEGREE: usize = 20;
/// The least noise of a trend, as a part of a month's, per year. Below it the squares themselves are too coarse.
const LEAST_TREND_PER_YR: f64 = 0.004;

/// How some months share out into a trend and the rest.
pub(crate) struct Months {
    /// From their mean time.
    pub(crate) years: Array1<f64>,
    /// Each one's noise over the usual.
    pub(crate) noisiness: Array1<f64>,
    /// By month: one, the cosine and the sine of the season, and the years.
    terms: Array2<f64>,
    /// By term and month: what each counts for in the fit of those.
    weights: Array2<f64>,
}

impl Months {
    pub(crate) fn new(times_yr: &[f64], noisiness: Array1<f64>) -> Self {
        let mean_yr = mean(times_yr.iter().copied());
        let of_time = |&time_yr: &f64| [1.0, (TAU * time_yr).cos(), (TAU * time_yr).sin(), time_yr - mean_yr];
        let terms: Vec<[f64; 4]> = times_yr.iter().map(of_time).collect();
        let mut normal = Normal::default();
        for (terms, noise) in terms.iter().zip(&noisiness) {
            normal.add_weighted(terms, 0.0, noise.powi(-2));
        }
        let factor = normal.factor([true; 4]);
        let weights = terms
            .iter()
            .zip(&noisiness)
            .map(|(terms, noise)| factor.solve(terms).map(|term| term / (noise * noise)));
        let weights = Array2::from(weights.collect::<Vec<_>>()).reversed_axes();
        let terms = Array2::from(terms);
        Self { years: terms.column(3).to_owned(), noisiness, terms, weights }
    }

    /// The trend of each column of some values, which are by month.
    pub(crate) fn trend(&self, values: ArrayView2<'_, f64>) -> Array1<f64> {
        self.weights.row(3).dot(&values)
    }

    /// The values less their mean and that trend.
    pub(crate) fn swings(&self, values: ArrayView2<'_, f64>) -> Array2<f64> {
        let rest = &values - &(&self.years.view().insert_axis(Axis(1)) * &self.trend(values));
        &rest - &(rest.sum_axis(Axis(0)) / self.years.len() as f64)
    }

    /// The values less their trend and their annual cycle.
    fn misfits(&self, values: ArrayView2<'_, f64>) -> Array2<f64> {
        &values - &self.terms.dot(&self.weights.dot(&values))
    }

    /// How far each month stands off the line between its neighbours, less the annual cycle. The sum of their squares
    /// is the variance of a usual month's noise.
    pub(crate) fn samples(&self, values: ArrayView2<'_, f64>) -> Array2<f64> {
        let misfits = self.misfits(values);
        let count = self.years.len() - 2;
        let mut samples = Array2::zeros((count, values.ncols()));
        for (first, mut sample) in samples.rows_mut().into_iter().enumerate() {
            let [before, own, after] = [0, 1, 2].map(|step| self.years[first + step]);
            let later = (own - before) / (after - before);
            let kink = [later - 1.0, 1.0, -later];
            let variance: f64 = (0..3).map(|step| (kink[step] * self.noisiness[first + step]).powi(2)).sum();
            for (step, weight) in kink.into_iter().enumerate() {
                sample.scaled_add(weight / (variance * count as f64).sqrt(), &misfits.row(first + step));
            }
        }
        samples
    }

    /// The sigma of each coefficient in a usual month.
    pub(crate) fn sigmas_gt(&self, loads_gt: ArrayView2<'_, f64>, terms: &Terms) -> Array1<f64> {
        let samples = self.samples(loads_gt);
        let sigma = |(samples, &[n, ..]): (ndarray::ArrayView1<'_, f64>, &[usize; 3])| {
            if n <= SIGNAL_DEGREE { LEAST_GT } else { samples.dot(&samples).sqrt().max(LEAST_GT) }
        };
        samples.columns().into_iter().zip(&terms.0).map(sigma).collect()
    }

    /// The noise of a coefficient's trend over that of a month, per year. The `loads_gt` are of `terms` that hold only noise.
    /// In GRACE it is about twice what independent months would give.
    pub(crate) fn trend_noise_per_yr(&self, loads_gt: ArrayView2<'_, f64>, terms: &Terms) -> f64 {
        let mut sizes = (self.trend(loads_gt) / self.sigmas_gt(loads_gt, terms)).mapv(f64::abs).to_vec();
        (SIGMA_PER_MAD * median(&mut sizes)).max(LEAST_TREND_PER_YR)
    }

    /// Each month's misfit over the usual, in the coefficients of high degree.
    pub(crate) fn misfit_sizes(&self, loads_gt: ArrayView2<'_, f64>, terms: &Terms) -> Array1<f64> {
        let misfits = self.misfits(loads_gt);
        let mut squares = Array1::zeros(self.years.len());
        let mut count = 0.0;
        for (column, _) in
            misfits.columns().into_iter().zip(&terms.0).filter(|(_, [n, ..])| *n > 3 * SIGNAL_DEGREE / 2)
        {
            let usual_gt = (SIGMA_PER_MAD * median(&mut column.mapv(f64::abs).to_vec())).max(LEAST_GT);
            squares += &column.mapv(|gt| (gt / usual_gt).powi(2));
            count += 1.0;
        }
        (squares / count).mapv(f64::sqrt)
    }
}
