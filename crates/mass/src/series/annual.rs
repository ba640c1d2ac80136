//! Each year's balance: the change from its first day to the next year's.

use icemass_core::time::between;

use super::rates::less_seasons;
use super::{Epoch, Series};
use crate::Estimate;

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
    pub volume_km3: Option<f64>,
    /// Whether anything was measured both early and late in it.
    pub is_measured: bool,
}

impl Series {
    /// Whether anything was measured in both the first and the last third of a span. An epoch stands for the time nearest to it.
    pub fn is_measured(&self, [start_yr, end_yr]: [f64; 2]) -> bool {
        let third_yr = (end_yr - start_yr) / 3.0;
        let times_yr: Vec<f64> = self.epochs.iter().map(|epoch| epoch.time_yr).collect();
        let nearest = |time_yr: f64| {
            let [(before, early), (after, _)] = between(&times_yr, time_yr);
            if early > 0.5 { before } else { after }
        };
        let is_seen = |from_yr: f64| {
            self.epochs[nearest(from_yr)..=nearest(from_yr + third_yr)]
                .iter()
                .any(|epoch| epoch.coverage > 0.0)
        };
        times_yr.len() > 1 && is_seen(start_yr) && is_seen(end_yr - third_yr)
    }

    /// The whole years within both its epochs and a span.
    pub fn years(&self, span_yr: [f64; 2]) -> Vec<Year> {
        let epochs: Vec<&Epoch> = self.epochs.iter().collect();
        let times_yr: Vec<f64> = epochs.iter().map(|epoch| epoch.time_yr).collect();
        let [first_yr, .., last_yr] = times_yr[..] else { return Vec::new() };
        let first = (first_yr.max(span_yr[0]) - SLACK_YR).ceil() as i32;
        let end = (last_yr.min(span_yr[1]) + SLACK_YR).floor() as i32;
        let of_year = |year: i32| {
            let mut weights = vec![0.0; epochs.len()];
            for (time_yr, sign) in [(f64::from(year), -1.0), (f64::from(year + 1), 1.0)] {
                let around = between(&times_yr, time_yr);
                if !self.is_of_record && times_yr[around[1].0] - times_yr[around[0].0] > MAX_GAP_YR {
                    return None;
                }
                around.into_iter().for_each(|(epoch, weight)| weights[epoch] += sign * weight);
            }
            // A record's epochs fall on the same days in every year, and campaigns do not.
            if !self.is_of_record {
                less_seasons(&epochs, &mut weights);
            }
            let volumes =
                epochs.iter().zip(&weights).map(|(epoch, weight)| Some(weight * epoch.volume_km3.value?));
            Some(Year {
                year,
                mass_gt: self.yearly_mass_gt(&epochs, &weights),
                volume_km3: volumes.sum(),
                is_measured: self.is_measured([year, year + 1].map(f64::from)),
            })
        };
        (first..end).filter_map(of_year).collect()
    }
}
