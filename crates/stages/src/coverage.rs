//! Which times the shots cover, and which they miss.

use icemass_core::Census;
use icemass_core::time::{Period, format_day, year_of};
use icemass_core::units::YEAR_S;
use icemass_firn::Sampling;
use std::collections::BTreeMap;

/// A history is carried this far beyond the shots, to reach an end of the period.
const MAX_BEYOND_S: f64 = 0.5 * YEAR_S;
/// A longer time without any shot is named.
const GAP_S: f64 = 2.0 * YEAR_S;

/// The time that rates stand for: the period, with each end drawn in to the shots if those fall well short of it.
pub(crate) fn span_s(period: Period, [first_s, last_s]: [f64; 2]) -> [f64; 2] {
    let end_s =
        |given_s: f64, shot_s: f64| if (given_s - shot_s).abs() <= MAX_BEYOND_S { given_s } else { shot_s };
    [end_s(period.start_s, first_s), end_s(period.end_s, last_s)]
}

/// Says so if that is less than was asked for.
pub(crate) fn shortfall(period: Period, span_s: [f64; 2]) -> Option<String> {
    let mut ends_s = [period.start_s, period.end_s].into_iter().zip(span_s);
    let [first, last] = span_s.map(format_day);
    ends_s.any(|(given_s, used_s)| given_s.is_finite() && given_s != used_s).then(|| {
        format!("the heights cover only {first} to {last}, so the rates are of that time and not of the whole `period`")
    })
}

/// Each long time without a shot, in words.
pub(crate) fn gaps(census: &Census) -> Vec<String> {
    let mut gaps = Vec::new();
    let mut last_s = f64::NAN;
    for spell in census.0.values() {
        if spell.span_s[0] - last_s > GAP_S {
            gaps.push(format!("from {} to {}", format_day(last_s), format_day(spell.span_s[0])));
        }
        last_s = last_s.max(spell.span_s[1]);
    }
    gaps
}

/// The span of the shots, and their mean time and number in each half month.
pub(crate) fn sampling(census: &Census) -> Sampling {
    let mut bins = BTreeMap::<i32, (f64, f64)>::new();
    let mut span_s = [f64::MAX, f64::MIN];
    for (&(half_month, ..), spell) in &census.0 {
        let (sum_s, shots) = bins.entry(half_month).or_default();
        *sum_s += spell.sum_s;
        *shots += spell.shots as f64;
        span_s = [span_s[0].min(spell.span_s[0]), span_s[1].max(spell.span_s[1])];
    }
    Sampling {
        span_yr: span_s.map(year_of),
        weights: bins.into_values().map(|(sum_s, shots)| (year_of(sum_s / shots), shots)).collect(),
    }
}

/// The slope that a line through the times of some shots takes from an annual cycle of one metre, at its worst phase.
pub(crate) fn season_leak_per_yr(sampling: &Sampling) -> f64 {
    let sum = |value: &dyn Fn(f64) -> f64| {
        sampling.weights.iter().map(|&(time_yr, weight)| weight * value(time_yr)).sum::<f64>()
    };
    let middle_yr = sum(&|time_yr| time_yr) / sum(&|_| 1.0);
    let [of_cos, of_sin] = [f64::cos, f64::sin]
        .map(|wave| sum(&|time_yr| (time_yr - middle_yr) * wave(std::f64::consts::TAU * time_yr)));
    of_cos.hypot(of_sin) / sum(&|time_yr| (time_yr - middle_yr).powi(2)).max(f64::MIN_POSITIVE)
}
