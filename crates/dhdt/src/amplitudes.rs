//! Three estimates of the seasonal amplitude of a series: Li and Zwally (2003), section 4.

use icemass_core::least_squares::Normal;
use icemass_core::statistics::mean;
use icemass_core::{Rate, Rates};
use std::collections::BTreeMap;
use std::f64::consts::TAU;

const INTERVAL_YR: f64 = 90.0 / 365.25;
/// Three frequencies and a trend take eight terms.
const MIN_INTERVALS: usize = 12;

/// The mean series of the rates in one square, in intervals of 90 days.
#[derive(Debug, Clone, PartialEq)]
pub struct Square {
    /// The mean place of its rates.
    pub place_m: [f64; 2],
    /// Their mean height.
    pub height_m: f64,
    /// Years since 2000, and heights.
    series: Vec<(f64, f64)>,
}

impl Square {
    /// The squares whose series are long enough.
    pub fn all(rates: &Rates, side_m: f64) -> Vec<Self> {
        let mut squares: BTreeMap<[i64; 2], Vec<&Rate>> = BTreeMap::new();
        rates.points.iter().for_each(|rate| {
            squares.entry(rate.place_m().map(|m| (m / side_m).floor() as i64)).or_default().push(rate)
        });
        let square = |rates: Vec<&Rate>| {
            let mut all: Vec<(f64, f64)> = rates
                .iter()
                .flat_map(|rate| &rate.anomalies)
                .map(|found| (found.since_2000_yr.into(), found.height_m.into()))
                .collect();
            all.sort_by(|a, b| a.0.total_cmp(&b.0));
            let first_yr = all.first()?.0;
            let interval = |point: &(f64, f64)| ((point.0 - first_yr) / INTERVAL_YR).round();
            let of_run = |run: &[(f64, f64)]| {
                (mean(run.iter().map(|point| point.0)), mean(run.iter().map(|point| point.1)))
            };
            let series: Vec<_> = all.chunk_by(|a, b| interval(a) == interval(b)).map(of_run).collect();
            let of = |field: fn(&Rate) -> f64| mean(rates.iter().map(|rate| field(rate)));
            (series.len() >= MIN_INTERVALS).then(|| Self {
                place_m: [of(|rate| rate.x_m), of(|rate| rate.y_m)],
                height_m: of(|rate| rate.height_m),
                series,
            })
        };
        squares.into_values().filter_map(square).collect()
    }

    /// The mean amplitude of some sines fitted beside a trend, and the residuals' standard deviation.
    fn fit(&self, per_yr: &[f64]) -> (f64, f64) {
        let terms = |time_yr: f64| -> [f64; 8] {
            let wave = |term: usize| {
                per_yr
                    .get(term / 2 - 1)
                    .map_or(0.0, |per_yr| (TAU * (per_yr * time_yr + 0.25 * (term % 2) as f64)).sin())
            };
            std::array::from_fn(|term| {
                if term < 2 { (time_yr - self.series[0].0).powi(term as i32) } else { wave(term) }
            })
        };
        let mut normal = Normal::default();
        self.series.iter().for_each(|&(time_yr, height_m)| normal.add(&terms(time_yr), height_m));
        let fit = normal.solve([true; 8]);
        let squares_m2: f64 = self
            .series
            .iter()
            .map(|&(time_yr, height_m)| (height_m - fit.predict(&terms(time_yr))).powi(2))
            .sum();
        let amplitudes_m =
            fit.coefficients[2..].chunks(2).take(per_yr.len()).map(|pair| pair[0].hypot(pair[1]));
        (mean(amplitudes_m), (squares_m2 / (self.series.len() - fit.rank()) as f64).sqrt())
    }

    /// The amplitude of an annual sine; the standard deviation about the trend; and the mean of the three sines
    /// that are strongest in a model, which gives its mean height in the 90 days from a time.
    pub fn amplitudes_m(&self, model_m: impl Fn(f64) -> f64) -> [f64; 3] {
        let first_yr = self.series[0].0 - INTERVAL_YR / 2.0;
        let count = ((self.series[self.series.len() - 1].0 - first_yr) / INTERVAL_YR).ceil() as usize;
        let modelled_m: Vec<f64> = (0..count).map(|k| model_m(first_yr + k as f64 * INTERVAL_YR)).collect();
        let power = |cycles: usize| {
            let part = |wave: fn(f64) -> f64| {
                modelled_m
                    .iter()
                    .enumerate()
                    .map(|(k, m)| m * wave(TAU * (cycles * k) as f64 / count as f64))
                    .sum::<f64>()
            };
            part(f64::sin).hypot(part(f64::cos))
        };
        // The highest frequency is left out, since its sine vanishes at every interval.
        let mut cycles: Vec<usize> = (1..count.div_ceil(2)).collect();
        cycles.sort_by(|&a, &b| power(b).total_cmp(&power(a)));
        let strongest: Vec<f64> =
            cycles.iter().take(3).map(|&cycles| cycles as f64 / (count as f64 * INTERVAL_YR)).collect();
        [self.fit(&[1.0]).0, self.fit(&[]).1, self.fit(&strongest).0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_estimate_gives_its_closed_form() {
        let square = |height_m: &dyn Fn(f64) -> f64| Square {
            place_m: [0.0; 2],
            height_m: 0.0,
            series: (0..65)
                .map(|k| f64::from(k) * INTERVAL_YR)
                .map(|time_yr| (time_yr, 0.05 * time_yr + height_m(time_yr)))
                .collect(),
        };
        let annual = |time_yr: f64| 0.2 * (TAU * time_yr + 1.0).sin();
        let [sine, deviation, _] = square(&annual).amplitudes_m(annual);
        assert!((sine - 0.2).abs() < 1e-9 && (deviation * 2.0_f64.sqrt() / 0.2 - 1.0).abs() < 0.03);
        let three = |time_yr: f64| {
            [(16.0, 0.3), (5.0, 0.2), (27.0, 0.1)]
                .iter()
                .map(|(cycles, m)| m * (TAU * cycles * time_yr / (65.0 * INTERVAL_YR)).cos())
                .sum()
        };
        assert!((square(&three).amplitudes_m(three)[2] - 0.2).abs() < 1e-9);
    }
}
