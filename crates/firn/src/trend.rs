//! The trend of a modelled series, over the time that the altimetry covers.

use icemass_core::least_squares::Normal;
use std::f64::consts::TAU;

/// Less than this part of the trend's variance is lost to a seasonal term that is kept.
const MAX_VARIANCE_INFLATION: f64 = 10.0;

/// The time that a run covers, and when within it the surface was measured.
#[derive(Debug, Clone, PartialEq)]
pub struct Sampling {
    /// The start and the end.
    pub span_yr: [f64; 2],
    /// Times with their numbers of shots; empty if they are unknown, or all times count alike.
    pub weights: Vec<(f64, f64)>,
}

impl Sampling {
    /// Every time in a span alike.
    pub fn even(span_yr: [f64; 2]) -> Self {
        Self { span_yr, weights: Vec::new() }
    }

    /// The trend of a series at increasing times, per year, with its standard error. An annual
    /// cycle is fitted beside it where the times allow (Zwally et al. 2011, section 5).
    pub fn trend(&self, series: &[(f64, f64)]) -> (f64, f64) {
        let [start_yr, end_yr] = self.span_yr;
        let first = series.partition_point(|point| point.0 < start_yr - 0.005);
        let end = series.partition_point(|point| point.0 <= end_yr + 0.005);
        // A span between few points takes those on either side of it.
        let inside =
            if end < first + 3 { first.saturating_sub(1)..(end + 1).min(series.len()) } else { first..end };
        let even = fit(series[inside].iter().map(|&(time_yr, value)| (time_yr, value, 1.0)));
        if self.weights.len() < 2 {
            return even;
        }
        (
            fit(self.weights.iter().map(|&(time_yr, weight)| (time_yr, value_at(series, time_yr), weight))).0,
            even.1,
        )
    }

    /// The start of each month that encloses the span. A climate has its own steps there, so nothing is blurred.
    pub fn months_yr(&self) -> Vec<f64> {
        let [first, last] = [(12.0 * self.span_yr[0] + 1e-6).floor(), (12.0 * self.span_yr[1] - 1e-6).ceil()];
        (first as i64..=last as i64).map(|month| month as f64 / 12.0).collect()
    }

    /// The departures of a series from its trend, at those times.
    pub fn swings(&self, series: &[(f64, f64)]) -> Vec<f32> {
        self.departures(series, self.trend(series).0)
    }

    /// The monthly departures of a series from any steady rate.
    pub(crate) fn departures(&self, series: &[(f64, f64)], rate: f64) -> Vec<f32> {
        let start_yr = self.span_yr[0];
        let swing = |time_yr: f64| {
            value_at(series, time_yr) - value_at(series, start_yr) - rate * (time_yr - start_yr)
        };
        // One day's step must not be carried on for a month beyond the series.
        let within = |time_yr: f64| time_yr.clamp(series[0].0, series[series.len() - 1].0);
        self.months_yr().into_iter().map(|time_yr| swing(within(time_yr)) as f32).collect()
    }
}

fn value_at(series: &[(f64, f64)], time_yr: f64) -> f64 {
    let after = series.partition_point(|point| point.0 < time_yr).clamp(1, series.len() - 1);
    let (a, b) = (series[after - 1], series[after]);
    a.1 + (b.1 - a.1) * (time_yr - a.0) / (b.0 - a.0)
}

/// The weighted slope of times, values and weights, with its standard error.
pub(crate) fn fit(points: impl Iterator<Item = (f64, f64, f64)> + Clone) -> (f64, f64) {
    let Some((origin_yr, origin, _)) = points.clone().next() else { return (f64::NAN, f64::NAN) };
    let rows = points.map(|(time_yr, value, weight)| {
        let (sin, cos) = (TAU * (time_yr - origin_yr) + 1.0).sin_cos();
        (
            [1.0, cos, sin, time_yr - origin_yr].map(|term| term * weight.sqrt()),
            (value - origin) * weight.sqrt(),
        )
    });
    let mut normal = Normal::default();
    rows.clone().for_each(|(terms, value)| normal.add(&terms, value));
    let plain = normal.solve([true, false, false, true]);
    let seasonal = normal.solve([true; 4]);
    let count = rows.clone().count();
    let has_season = count > 5 && seasonal.last_variance <= MAX_VARIANCE_INFLATION * plain.last_variance;
    let solution = if has_season { seasonal } else { plain };
    let squares: f64 = rows.map(|(terms, value)| (value - solution.predict(&terms)).powi(2)).sum();
    let spare = if count > solution.rank() { (count - solution.rank()) as f64 } else { f64::NAN };
    (
        if solution.fitted[3] { solution.coefficients[3] } else { f64::NAN },
        (squares / spare * solution.last_variance).sqrt(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_season_does_not_leak_into_the_trend() {
        let series: Vec<_> = (0..240)
            .map(|month| 1995.0 + f64::from(month) / 12.0)
            .map(|t| (t, 0.03 * t + (TAU * t + 0.7).sin()))
            .collect();
        let (rate, sigma) = Sampling::even([2003.75, 2008.25]).trend(&series);
        assert!((rate - 0.03).abs() < 1e-9 && sigma < 1e-9);
    }

    #[test]
    fn the_error_is_that_of_a_textbook_regression_and_weights_choose_the_times() {
        let series = [(2001.0, 0.0), (2002.0, 1.0), (2003.0, 0.0), (2004.0, 3.0)];
        // Sxx = 5 and Sxy = 4, and the residuals' squares add up to 2.8.
        let (rate, sigma) = Sampling::even([2001.0, 2004.0]).trend(&series);
        assert!((rate - 0.8).abs() < 1e-9 && (sigma - f64::sqrt(2.8 / 2.0 / 5.0)).abs() < 1e-9);
        let epochs = Sampling { span_yr: [2001.0, 2004.0], weights: vec![(2001.5, 1.0), (2003.5, 7.0)] };
        assert!((epochs.trend(&series).0 - 0.5).abs() < 1e-9);
    }
}
