//! Each year's balance: the change from its first day to the next year's.

use crate::Estimate;
use crate::series::regression::Regression;
use crate::series::{MassSeries, Spacing};
use crate::time::between;

/// An epoch this near a first of January falls on it.
const SLACK_YR: f64 = 3.0 / 365.25;
/// A series of campaigns is followed across a gap of at most this.
const MAX_GAP_YR: f64 = 0.75;

/// One calendar year of a series.
#[derive(Debug, Clone, PartialEq)]
pub struct Year {
    /// Its number.
    pub year: i32,
    /// The change of mass.
    pub mass_gt: Estimate,
    /// The change of volume.
    pub volume_km3: Estimate,
    /// Whether anything was measured both early and late in it.
    pub is_measured: bool,
}

impl MassSeries {
    /// The whole years within both its epochs and a span.
    pub fn years(&self, span_yr: [f64; 2]) -> Vec<Year> {
        let times_yr = self.times_yr();
        let [first_yr, .., last_yr] = times_yr[..] else { return Vec::new() };
        let first = (first_yr.max(span_yr[0]) - SLACK_YR).ceil() as i32;
        let end = (last_yr.min(span_yr[1]) + SLACK_YR).floor() as i32;
        let is_irregular = self.spacing == Spacing::Irregular;
        let seasons = Regression::of(self.samples(|_| is_irregular));
        let of_year = |year: i32| {
            let mut weights: Vec<(usize, f64)> = (0..times_yr.len()).map(|epoch| (epoch, 0.0)).collect();
            for (time_yr, sign) in [(f64::from(year), -1.0), (f64::from(year + 1), 1.0)] {
                let around = between(&times_yr, time_yr);
                if is_irregular && times_yr[around[1].0] - times_yr[around[0].0] > MAX_GAP_YR {
                    return None;
                }
                for (epoch, weight) in around {
                    weights[epoch].1 += sign * weight;
                }
            }
            if let Some(seasons) = &seasons {
                seasons.remove_seasons(&mut weights);
            }

            Some(Year {
                year,
                mass_gt: self.weighted_gt(&weights),
                volume_km3: self.weighted_km3(&weights),
                is_measured: self.is_measured([year, year + 1].map(f64::from)),
            })
        };
        (first..end).filter_map(of_year).collect()
    }
}
