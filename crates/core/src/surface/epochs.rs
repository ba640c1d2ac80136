//! The times of a record.

use crate::time::{Slope, calendar_year};
use serde::{Deserialize, Serialize};

/// Instants that are a whole number of months apart.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Epochs {
    /// Earliest first, and at least two.
    pub times_s: Vec<f64>,
    /// Which of them the change is counted from.
    pub reference: usize,
}

/// What some epochs count for in the rate of a period, or in the difference of two periods' rates.
#[derive(Debug, Clone)]
pub struct Weights {
    /// Epochs, each with its weight per year.
    pub epochs: Vec<(usize, f64)>,
    /// The period.
    pub span_s: [f64; 2],
    /// The period whose rate is subtracted.
    pub less_s: Option<[f64; 2]>,
}

impl Weights {
    /// The weights of its period's rate less another's.
    #[must_use]
    pub fn less(&self, other: &Self) -> Self {
        let negated = other.epochs.iter().map(|&(epoch, weight)| (epoch, -weight));
        Self {
            epochs: negated.chain(self.epochs.iter().copied()).collect(),
            span_s: self.span_s,
            less_s: Some(other.span_s),
        }
    }
}

impl Epochs {
    /// The first and the last.
    pub fn span_s(&self) -> [f64; 2] {
        [self.times_s[0], self.times_s[self.times_s.len() - 1]]
    }

    /// The times in years.
    pub fn times_yr(&self) -> Vec<f64> {
        self.times_s.iter().map(|&time_s| calendar_year(time_s)).collect()
    }

    /// What each epoch counts for in the rate over a span, per year; `None` if that is too short to have one.
    pub fn slope_weights(&self, span_s: [f64; 2]) -> Option<Vec<(usize, f64)>> {
        Some(Slope::over(span_s.map(calendar_year))?.weights(&self.times_yr()))
    }

    /// The epochs that stand for the first and for the last third of a span. A rate rests on heights in both.
    pub fn thirds(&self, [start_s, end_s]: [f64; 2]) -> [std::ops::RangeInclusive<usize>; 2] {
        let third_s = (end_s - start_s) / 3.0;
        [start_s, end_s - third_s].map(|from_s| self.nearest(from_s)..=self.nearest(from_s + third_s))
    }

    /// The weights of the change over the year around an epoch, in which the seasons cancel; `None` near the ends.
    pub fn yearly_weights(&self, epoch: usize) -> Option<Vec<(usize, f64)>> {
        let times_yr = self.times_yr();
        let mut weights = Vec::new();
        for sign in [-1.0, 1.0] {
            let time_yr = times_yr[epoch] + sign / 2.0;
            let before =
                times_yr.windows(2).position(|pair| (pair[0] - 0.002..pair[1] + 0.002).contains(&time_yr))?;
            let later = (time_yr - times_yr[before]) / (times_yr[before + 1] - times_yr[before]);
            weights.extend([(before, sign * (1.0 - later)), (before + 1, sign * later)]);
        }
        Some(weights)
    }

    /// The one that is nearest to an instant.
    pub fn nearest(&self, time_s: f64) -> usize {
        let after = self.times_s.partition_point(|&own_s| own_s < time_s).clamp(1, self.times_s.len() - 1);
        if time_s - self.times_s[after - 1] < self.times_s[after] - time_s { after - 1 } else { after }
    }
}
