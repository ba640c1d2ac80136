//! The times of a record.

use icemass_core::time::{Calendar, Slope};
use icemass_core::units::DAY_S;
use serde::{Deserialize, Serialize};

/// Instants that are a whole number of months apart.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Epochs {
    /// Earliest first, and at least two.
    pub times_s: Vec<f64>,
    /// Which of them the change is counted from.
    pub reference: usize,
}

/// Each month counts as a twelfth, so that epochs are evenly spaced.
pub(crate) fn year(time_s: f64) -> f64 {
    Calendar::month_at(time_s) / 12.0
}

/// Whole steps from an instant, as few as enclose a span, and which of them is that instant.
pub(crate) fn enclosing(
    [first_s, last_s]: [f64; 2],
    origin_s: f64,
    step_months: u32,
) -> (Vec<f64>, Option<usize>) {
    let (month, step_months) = (Calendar::month_at(origin_s).floor(), f64::from(step_months.max(1)));
    let into_month_s = origin_s - Calendar::instant_s(month);
    let at = |step: i64| {
        let own = month + step as f64 * step_months;
        // A short month ends before the origin's day.
        (Calendar::instant_s(own) + into_month_s)
            .min(Calendar::instant_s(own + 1.0) - DAY_S + into_month_s % DAY_S)
    };
    let near = |time_s: f64| ((Calendar::month_at(time_s) - month) / step_months) as i64;
    let (mut first, mut last) = (near(first_s) + 1, near(last_s) - 2);
    while at(first) > first_s {
        first -= 1;
    }
    while at(last) < last_s || last <= first {
        last += 1;
    }
    ((first..=last).map(at).collect(), (first..=last).position(|step| step == 0))
}

impl Epochs {
    /// The first and the last.
    pub fn span_s(&self) -> [f64; 2] {
        [self.times_s[0], self.times_s[self.times_s.len() - 1]]
    }

    /// The times in years.
    pub fn times_yr(&self) -> Vec<f64> {
        self.times_s.iter().map(|&time_s| year(time_s)).collect()
    }

    /// What each epoch counts for in the rate over a span, per year; `None` if that is too short to have one.
    pub fn slope_weights(&self, span_s: [f64; 2]) -> Option<Vec<(usize, f64)>> {
        Some(Slope::over(span_s.map(year))?.weights(&self.times_yr()))
    }

    /// Those that stand for the first and for the last third of a span. A rate rests on heights in both.
    pub(crate) fn thirds(&self, [start_s, end_s]: [f64; 2]) -> [std::ops::RangeInclusive<usize>; 2] {
        let third_s = (end_s - start_s) / 3.0;
        [start_s, end_s - third_s].map(|from_s| self.nearest(from_s)..=self.nearest(from_s + third_s))
    }

    /// The same for the change over the year around an epoch, in which the seasons cancel; `None` near the ends.
    pub fn yearly_weights(&self, epoch: usize) -> Option<Vec<(usize, f64)>> {
        let (times_yr, mut weights) = (self.times_yr(), Vec::new());
        for sign in [-1.0, 1.0] {
            let time_yr = times_yr[epoch] + sign / 2.0;
            let before =
                times_yr.windows(2).position(|pair| (pair[0] - 0.002..pair[1] + 0.002).contains(&time_yr))?;
            let later = (time_yr - times_yr[before]) / (times_yr[before + 1] - times_yr[before]);
            weights.extend([(before, sign * (1.0 - later)), (before + 1, sign * later)]);
        }
        Some(weights)
    }

    pub(crate) fn nearest(&self, time_s: f64) -> usize {
        let after = self.times_s.partition_point(|&own_s| own_s < time_s).clamp(1, self.times_s.len() - 1);
        if time_s - self.times_s[after - 1] < self.times_s[after] - time_s { after - 1 } else { after }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use icemass_core::time::{format_day, parse_date};

    fn epochs(span: [&str; 2], origin: &str, step_months: u32) -> (Epochs, Option<usize>) {
        let time_s = |day: &str| parse_date(day, None).unwrap();
        let (times_s, reference) = enclosing(span.map(time_s), time_s(origin), step_months);
        (Epochs { times_s, reference: 0 }, reference)
    }

    #[test]
    fn epochs_are_whole_steps_from_the_reference_and_just_enclose_the_data() {
        for (span, origin, step, days, reference) in [
            (["2019-11-05", "2020-04-01"], "2020-01-01", 3, "2019-10-01 2020-01-01 2020-04-01", Some(1)),
            (["2003-10-01", "2003-10-01"], "2020-01-01", 3, "2003-10-01 2004-01-01", None),
            (["2021-02-01", "2021-03-15"], "2021-01-31", 1, "2021-01-31 2021-02-28 2021-03-31", Some(0)),
            (["1992-04-14", "2001-01-02"], "2020-01-01", 120, "1990-01-01 2000-01-01 2010-01-01", None),
        ] {
            let (found, own) = epochs(span, origin, step);
            assert_eq!(
                (found.times_s.into_iter().map(format_day).collect::<Vec<_>>().join(" "), own),
                (days.into(), reference)
            );
        }
    }

    #[test]
    fn a_step_has_half_as_much_slope_again_as_a_line_and_seasons_have_no_yearly_rate() {
        let (epochs, _) = epochs(["2010-01-01", "2020-01-01"], "2020-01-01", 1);
        let (times_yr, instant_s) = (epochs.times_yr(), |year: f64| Calendar::instant_s(12.0 * year));
        let sum = |weights: Vec<(usize, f64)>, history: fn(f64) -> f64| {
            weights.iter().map(|&(epoch, weight)| weight * history(times_yr[epoch] - 2015.0)).sum::<f64>()
        };
        assert!(
            (sum(epochs.slope_weights([2011.37, 2012.91].map(instant_s)).unwrap(), |years| 7.0
                - 2.0 * years)
                + 2.0)
                .abs()
                < 1e-6
        );
        let step = |years: f64| (1e3 * years).clamp(-4.0, 4.0);
        assert!(
            (sum(epochs.slope_weights([2011.0, 2019.0].map(instant_s)).unwrap(), step) - 1.5).abs() < 0.02
        );
        let seasons = |years: f64| 0.3 * years + (std::f64::consts::TAU * years).sin();
        assert!((sum(epochs.yearly_weights(6).unwrap(), seasons) - 0.3).abs() < 1e-9);
        assert!(epochs.yearly_weights(5).is_none() && epochs.yearly_weights(115).is_none());
    }
}
