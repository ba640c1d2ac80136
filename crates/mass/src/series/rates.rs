//! The rate of a mass series, month by month.

use super::{Epoch, Series};
use icemass_core::least_squares::{Wide, dot};
use ndarray::Array1;
use std::f64::consts::TAU;

const MAX_VARIANCE_INFLATION: f64 = 10.0;

impl Series {
    /// For each calendar month that it spans and that can have one: the month's start, and the rate in the
    /// window around it with its sigma. Near the ends the window stays inside the series.
    pub fn mass_rates_gt_per_yr(&self, window_months: u16) -> Vec<(f64, f64, f64)> {
        let has_mass = |epoch: &&Epoch| epoch.mass_gt.value.is_some() && epoch.mass_gt.sigma.is_some();
        let epochs: Vec<&Epoch> = self.epochs.iter().filter(has_mass).collect();
        let (Some(first), Some(last)) = (epochs.first(), epochs.last()) else { return Vec::new() };
        let window_yr = f64::from(window_months) / 12.0;
        let rate = |month: i32| {
            let centred_yr = (f64::from(month) + 0.5) / 12.0 - window_yr / 2.0;
            let start_yr = centred_yr.min(last.time_yr - window_yr).max(first.time_yr);
            let is_inside =
                |epoch: &&Epoch| (start_yr..=start_yr + window_yr + 1e-9).contains(&epoch.time_yr);
            let inside: Vec<&Epoch> = epochs.iter().copied().filter(is_inside).collect();
            let (mut rate_gt_per_yr, mut own_variance) = (0.0, 0.0);
            let mut stand_ins = Array1::<f64>::zeros(first.stand_ins_gt.len());
            for (epoch, per_yr) in inside.iter().zip(slope_weights(&inside)?) {
                rate_gt_per_yr += per_yr * epoch.mass_gt.value?;
                own_variance += (per_yr * epoch.own_sigma_gt).powi(2).max(0.0);
                stand_ins.scaled_add(per_yr, &epoch.stand_ins_gt);
            }
            // Both hold the noise, so the larger counts.
            let sigma = own_variance.max(stand_ins.dot(&stand_ins)).sqrt().hypot(self.trend_sigma_gt_per_yr);
            sigma.is_finite().then_some((f64::from(month) / 12.0, rate_gt_per_yr, sigma))
        };
        ((12.0 * first.time_yr) as i32..=(12.0 * last.time_yr) as i32).filter_map(rate).collect()
    }
}

/// What each epoch adds to the slope, beside an annual cycle where the times allow one. An epoch counts by its weight,
/// and not by its sigma, which grows with the signal.
fn slope_weights(epochs: &[&Epoch]) -> Option<Vec<f64>> {
    let terms = |epoch: &Epoch, has_season: bool| {
        let (sin, cos) = (TAU * epoch.time_yr).sin_cos();
        [1.0, f64::from(has_season) * cos, f64::from(has_season) * sin, epoch.time_yr - epochs[0].time_yr]
    };
    let [plain, seasonal] = [false, true].map(|has_season| {
        let mut normal = Wide::new(4, 0);
        for epoch in epochs {
            let own = terms(epoch, has_season);
            normal.add(&[0, 1, 2, 3].map(|term| (term, own[term] * epoch.weight.sqrt())), &[]);
        }
        normal.factor(1e-10)
    });
    if !plain.last_variance().is_finite() {
        return None;
    }
    let has_season = seasonal.last_variance() <= MAX_VARIANCE_INFLATION * plain.last_variance();
    let last_row = if has_season { seasonal } else { plain }.solve(&[0.0, 0.0, 0.0, 1.0]);
    Some(epochs.iter().map(|epoch| epoch.weight * dot(&terms(epoch, has_season), &last_row)).collect())
}
