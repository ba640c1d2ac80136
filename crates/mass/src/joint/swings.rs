//! The update of a record's swings about its trend.

use super::observation::Observation;
use super::squares::add_all;
use icemass_core::time::{Slope, between};
use icemass_core::{Budget, ErrorSource};
use ndarray::{Array1, Array2, Axis};

#[derive(Debug)]
pub(crate) struct Swings {
    /// Since the record's reference.
    pub(super) years: Array1<f64>,
    /// By observation and epoch: its swings less those that the heights give it.
    pub(super) surprises_gt: Array2<f64>,
    /// What each square's swings count for, by observation and square.
    sees: Array2<f64>,
    /// At the epochs.
    of_squares: Vec<Budget>,
    of_observations: Vec<Budget>,
    /// Each epoch that has no month of its own, less the line between those that have.
    gaps: Vec<Vec<(usize, f64)>>,
}

/// By epoch and month: a mean that fades to nothing at the next epochs. An epoch without any month has all zeros.
fn around_epochs(epochs_yr: &[f64], months_yr: &[f64]) -> Array2<f64> {
    let step_yr = epochs_yr[1] - epochs_yr[0];
    let nearness = |(epoch, month): (usize, usize)| {
        (1.0 - (months_yr[month] - epochs_yr[epoch]).abs() / step_yr).max(0.0)
    };
    let weights = Array2::from_shape_fn((epochs_yr.len(), months_yr.len()), nearness);
    &weights / &weights.sum_axis(Axis(1)).mapv(|sum| sum.max(f64::MIN_POSITIVE)).insert_axis(Axis(1))
}

impl Swings {
    /// Given the record's times and their years from its reference, its masses by square and epoch with their errors, and their rates. Those `observations` that have swings
    /// share their months. Returns also what the heights' swings add to each observation's rate.
    pub(crate) fn new(
        times_yr: &[f64],
        years: &Array1<f64>,
        span_yr: [f64; 2],
        (masses_gt, of_squares): (Array2<f64>, Vec<Budget>),
        gt_per_yr: &Array1<f64>,
        observations: &[Observation],
    ) -> Option<(Self, Array1<f64>)> {
        let monthly = &observations.iter().find(|observation| observation.sees_swings.is_some())?.series;
        let months_yr = monthly.times_yr();
        let of_trend = monthly.slope_weights(span_yr)?;
        let mut to_epochs = around_epochs(times_yr, &months_yr);
        let seen: Vec<usize> =
            (0..times_yr.len()).filter(|&epoch| to_epochs.row(epoch).sum() > 0.0).collect();
        let seen_yr: Vec<f64> = seen.iter().map(|&epoch| times_yr[epoch]).collect();
        let mut gaps = vec![Vec::new(); times_yr.len()];
        for epoch in (0..times_yr.len()).filter(|epoch| !seen.contains(epoch)) {
            gaps[epoch].push((epoch, 1.0));
            for (other, weight) in between(&seen_yr, times_yr[epoch]) {
                let row = to_epochs.row(seen[other]).to_owned();
                to_epochs.row_mut(epoch).scaled_add(weight, &row);
                gaps[epoch].push((seen[other], -weight));
            }
        }
        let reference = years.iter().position(|&years| years == 0.0)?;
        let to_epochs = &to_epochs - &to_epochs.row(reference);
        let of_period = Slope::over(span_yr)?.weights(times_yr);
        let swings_gt = masses_gt - &gt_per_yr.view().insert_axis(Axis(1)) * years;

        let mut found = Self {
            years: years.clone(),
            surprises_gt: Array2::zeros((observations.len(), years.len())),
            sees: Array2::zeros((observations.len(), gt_per_yr.len())),
            of_squares,
            of_observations: vec![Budget::default(); observations.len()],
            gaps,
        };
        let mut trends_gt_per_yr = Array1::zeros(observations.len());
        let weighted = icemass_core::arrays::weighted_sum;
        for (index, Observation { sees_swings, series, .. }) in observations.iter().enumerate() {
            let Some(sees) = sees_swings else { continue };
            let at_epochs_gt = sees.dot(&swings_gt);
            let in_months_gt: Array1<f64> = months_yr
                .iter()
                .map(|&time_yr| weighted(&at_epochs_gt, &between(times_yr, time_yr)))
                .collect();
            trends_gt_per_yr[index] = weighted(&in_months_gt, &of_trend);
            let surprise_gt = series.masses_gt() - in_months_gt;
            let trend_gt_per_yr = weighted(&surprise_gt, &of_trend);
            let surprise_gt =
                to_epochs.dot(&(surprise_gt - &ndarray::aview1(series.errors_gt.years()) * trend_gt_per_yr));
            found
                .surprises_gt
                .row_mut(index)
                .assign(&(&surprise_gt - &(years * weighted(&surprise_gt, &of_period))));
            found.sees.row_mut(index).assign(sees);
            found.of_observations[index] = series.errors_gt.of_sums(&to_epochs);
        }
        Some((found, trends_gt_per_yr))
    }

    /// The errors of a sum whose `own` are those of the heights, once it has taken these parts of the surprises.
    pub(super) fn errors(&self, mut own: Budget, gains: &Array1<f64>) -> Budget {
        let mut replaced = Budget::through_time(self.years.to_vec(), Vec::new());
        add_all(&mut replaced, &self.of_squares, &gains.dot(&self.sees));
        own.add(&replaced, -1.0);
        add_all(&mut own, &self.of_observations, gains);
        // Where gravity has no month, the heights' errors come back.
        let sigma_of = replaced.sums();
        let in_gaps = ErrorSource::noise("gravity/gaps", self.gaps.iter().map(|weights| sigma_of(weights)));
        own.add(&Budget::of_rate(vec![in_gaps]), 1.0);
        own
    }
}
