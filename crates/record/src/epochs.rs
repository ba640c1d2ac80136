//! The times of a record.

use icemass_core::time::Calendar;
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

    pub(crate) fn nearest(&self, time_s: f64) -> usize {
        let after = self.times_s.partition_point(|&own_s| own_s < time_s).clamp(1, self.times_s.len() - 1);
        if time_s - self.times_s[after - 1] < self.times_s[after] - time_s { after - 1 } else { after }
    }
}
