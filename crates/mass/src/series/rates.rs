//! The rate of a mass series, month by month.

use super::Series;
use icemass_core::least_squares::Normal;
use std::f64::consts::TAU;

const MAX_VARIANCE_INFLATION: f64 = 10.0;

impl Series {
    /// For each calendar month that it spans and that can have one: the month's start, and the rate in the
    /// window around it with its sigma. Near the ends the window stays inside the series.
    pub fn mass_rates_gt_per_yr(&self, window_months: u16) -> Vec<(f64, f64, f64)> {
        let points: Vec<_> = self
            .epochs
            .iter()
            .filter_map(|epoch| Some((epoch.time_yr, epoch.mass_gt.value?, epoch.own_sigma_gt)))
            .filter(|point| point.2 > 0.0)
            .collect();
        let (Some(first), Some(last)) = (points.first(), points.last()) else { return Vec::new() };
        let window_yr = f64::from(window_months) / 12.0;
        let rate = |month: i32| {
            let start_yr =
                ((f64::from(month) + 0.5) / 12.0 - window_yr / 2.0).min(last.0 - window_yr).max(first.0);
            let mut normal = Normal::default();
            for &(time_yr, mass_gt, sigma_gt) in
                points.iter().filter(|point| (start_yr..=start_yr + window_yr + 1e-9).contains(&point.0))
            {
                let (sin, cos) = (TAU * time_yr).sin_cos();
                normal.add(
                    &[1.0, cos, sin, time_yr - start_yr].map(|term| term / sigma_gt),
                    mass_gt / sigma_gt,
                );
            }
            let (plain, seasonal) = (normal.solve([true, false, false, true]), normal.solve([true; 4]));
            let fit = if seasonal.last_variance <= MAX_VARIANCE_INFLATION * plain.last_variance {
                seasonal
            } else {
                plain
            };
            let sigma = fit.last_variance.sqrt().hypot(self.trend_sigma_gt_per_yr);
            sigma.is_finite().then_some((f64::from(month) / 12.0, fit.coefficients[3], sigma))
        };
        ((12.0 * first.0) as i32..=(12.0 * last.0) as i32).filter_map(rate).collect()
    }
}
