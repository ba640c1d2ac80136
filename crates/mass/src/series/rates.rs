//! The rate of a mass series, month by month.

use super::{Epoch, Series};
use crate::Estimate;
use icemass_core::least_squares::{Factor, Wide, dot};
use icemass_core::time::Slope;
use ndarray::Array1;
use std::f64::consts::TAU;

const MAX_VARIANCE_INFLATION: f64 = 10.0;
/// Twelve monthly epochs span this.
const LEAST_SPAN_YR: f64 = 0.9;

impl Series {
    /// For each calendar month that it spans and that can have one: the month's start, and the rate in the
    /// window around it with its sigma. Near the ends the window stays inside the series.
    pub fn mass_rates_gt_per_yr(&self, window_months: u16) -> Vec<(f64, f64, f64)> {
        let has_mass = |epoch: &&Epoch| epoch.mass_gt.value.is_some() && epoch.mass_gt.sigma.is_some();
        let epochs: Vec<&Epoch> = self.epochs.iter().filter(has_mass).collect();
        let (Some(first), Some(last)) = (epochs.first(), epochs.last()) else { return Vec::new() };
        let window_yr = f64::from(window_months) / 12.0;
        let times_yr: Vec<f64> = epochs.iter().map(|epoch| epoch.time_yr).collect();
        let rate = |month: i32| {
            let centred_yr = (f64::from(month) + 0.5) / 12.0 - window_yr / 2.0;
            let start_yr = centred_yr.min(last.time_yr - window_yr).max(first.time_yr);
            let span_yr = [start_yr, last.time_yr.min(start_yr + window_yr)];
            let (inside, weights) = if self.is_of_record {
                let slope = Slope::over(span_yr).filter(|_| self.is_measured(span_yr))?;
                (epochs.clone(), slope.weights(&times_yr).into_iter().map(|(_, weight)| weight).collect())
            } else {
                let is_inside =
                    |epoch: &&Epoch| (start_yr..=start_yr + window_yr + 1e-9).contains(&epoch.time_yr);
                let inside: Vec<&Epoch> = epochs.iter().copied().filter(is_inside).collect();
                let weights = slope_weights(&inside)?;
                (inside, weights)
            };
            let Estimate { value, sigma } = self.yearly_mass_gt(&inside, &weights);
            Some((f64::from(month) / 12.0, value?, sigma?))
        };
        ((12.0 * first.time_yr) as i32..=(12.0 * last.time_yr) as i32).filter_map(rate).collect()
    }

    /// A weighted sum of the masses of some of its epochs that stands for one year's change.
    pub(super) fn yearly_mass_gt(&self, epochs: &[&Epoch], weights: &[f64]) -> Estimate {
        let mut value = Some(0.0);
        let mut own_variance = 0.0;
        let mut stand_ins = Array1::<f64>::zeros(epochs[0].stand_ins_gt.len());
        for (epoch, &weight) in epochs.iter().zip(weights) {
            value = value.zip(epoch.mass_gt.value).map(|(sum_gt, mass_gt)| sum_gt + weight * mass_gt);
            own_variance += (weight * epoch.own_sigma_gt).powi(2).max(0.0);
            stand_ins.scaled_add(weight, &epoch.stand_ins_gt);
        }
        // Both hold the noise, so the larger counts.
        let sigma = own_variance.max(stand_ins.dot(&stand_ins)).sqrt().hypot(self.trend_sigma_gt_per_yr);
        Estimate { value, sigma: value.and(Some(sigma).filter(|sigma| sigma.is_normal())) }
    }
}

/// A level, an annual cycle and a trend, fitted to some epochs. Each counts by its weight, and not by its sigma, which grows with the signal.
struct Regression<'a> {
    epochs: &'a [&'a Epoch],
    has_season: bool,
    factor: Factor,
}

impl<'a> Regression<'a> {
    fn new(epochs: &'a [&'a Epoch], has_season: bool) -> Self {
        let mut normal = Wide::new(4, 0);
        for epoch in epochs {
            let terms = terms(epoch, epochs[0], has_season);
            normal.add(&[0, 1, 2, 3].map(|term| (term, terms[term] * epoch.weight.sqrt())), &[]);
        }
        Self { epochs, has_season, factor: normal.factor(1e-10) }
    }

    /// `None` unless the times tell the cycle from the trend.
    fn seasonal(epochs: &'a [&'a Epoch]) -> Option<Self> {
        let [plain, seasonal] = [false, true].map(|has_season| Self::new(epochs, has_season));
        let plain_variance = plain.factor.last_variance();
        (plain_variance.is_finite()
            && seasonal.factor.last_variance() <= MAX_VARIANCE_INFLATION * plain_variance)
            .then_some(seasonal)
    }

    /// What each epoch adds to a sum of the coefficients.
    fn weights(&self, sum: [f64; 4]) -> Vec<f64> {
        let row = self.factor.solve(&sum);
        self.epochs
            .iter()
            .map(|epoch| epoch.weight * dot(&terms(epoch, self.epochs[0], self.has_season), &row))
            .collect()
    }
}

fn terms(epoch: &Epoch, first: &Epoch, has_season: bool) -> [f64; 4] {
    let (sin, cos) = (TAU * epoch.time_yr).sin_cos();
    [1.0, f64::from(has_season) * cos, f64::from(has_season) * sin, epoch.time_yr - first.time_yr]
}

/// What each epoch adds to the slope beside an annual cycle; `None` if they span too little to tell the two apart.
fn slope_weights(epochs: &[&Epoch]) -> Option<Vec<f64>> {
    let is_long = epochs.last()?.time_yr - epochs.first()?.time_yr >= LEAST_SPAN_YR;
    Some(Regression::seasonal(epochs).filter(|_| is_long)?.weights([0.0, 0.0, 0.0, 1.0]))
}

/// Changes the weights of some epochs so that their annual cycle adds nothing to the sum.
pub(super) fn less_seasons(epochs: &[&Epoch], weights: &mut [f64]) {
    let Some(regression) = Regression::seasonal(epochs) else { return };
    let left = |term: usize| {
        epochs.iter().zip(&*weights).map(|(epoch, weight)| weight * terms(epoch, epochs[0], true)[term]).sum()
    };
    let of_cycle = regression.weights([0.0, left(1), left(2), 0.0]);
    weights.iter_mut().zip(of_cycle).for_each(|(weight, of_cycle)| *weight -= of_cycle);
}
