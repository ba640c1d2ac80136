//! The mass of some ice through time, whatever measured it.

mod annual;
mod regression;

use crate::errors::{Budget, Estimate};
use crate::series::regression::{Regression, Sample};
use crate::time::{Slope, between};

pub use annual::Year;

/// Some ice at one time, relative to the zero of its series.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Epoch {
    /// The mean time of its measurements.
    pub time_yr: f64,
    /// The part of the area that they stand for.
    pub coverage: f64,
    /// The mean height.
    pub height_m: Estimate,
    /// The volume, before any correction for firn or bedrock.
    pub volume_km3: Estimate,
    /// The mass.
    pub mass_gt: Estimate,
    /// The part of the mass that is the surface balance's departure from the usual, where that is known.
    pub surface_gt: Estimate,
    /// The rest of the mass, which is the change of the ice's flow.
    pub dynamics_gt: Estimate,
}

/// How the epochs of a series lie in time.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Spacing {
    /// The same days in every year, whatever was measured. The history is straight between them.
    Regular,
    /// Whenever there were measurements, so that the seasons must be fitted.
    #[default]
    Irregular,
}

/// The epochs of one basin, or of several together.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct MassSeries {
    /// The basin's name.
    pub name: String,
    /// The true area of its ice; zero if that is not known.
    pub area_km2: f64,
    /// The part of that which is observed.
    pub observed_km2: f64,
    /// In order of time.
    pub epochs: Vec<Epoch>,
    /// The errors of their masses, Gt.
    pub errors_gt: Budget,
    /// The errors of their volumes, km³, if they have any.
    pub errors_km3: Budget,
    /// How they lie in time.
    pub spacing: Spacing,
    /// How many more epochs were covered too poorly to be kept.
    pub left_out: usize,
}

impl Epoch {
    fn has_mass(&self) -> bool {
        self.mass_gt.sigma.is_some()
    }
}

impl MassSeries {
    fn times_yr(&self) -> Vec<f64> {
        self.epochs.iter().map(|epoch| epoch.time_yr).collect()
    }

    /// A sum of its masses, each with a weight.
    pub(crate) fn weighted_gt(&self, weights: &[(usize, f64)]) -> Estimate {
        self.weighted(weights, |epoch| epoch.mass_gt, &self.errors_gt)
    }

    /// Such a sum of any of its amounts, which has these errors.
    fn weighted(
        &self,
        weights: &[(usize, f64)],
        amount: fn(&Epoch) -> Estimate,
        errors: &Budget,
    ) -> Estimate {
        let terms = weights.iter().map(|&(epoch, weight)| Some(weight * amount(&self.epochs[epoch]).value?));
        let Some(total) = terms.sum::<Option<f64>>() else { return Estimate::default() };
        let mut sum = Estimate::new(total, errors.sigma_of(weights));
        sum.sigma.take_if(|sigma| *sigma == 0.0);
        sum
    }

    /// Whether anything was measured in both the first and the last third of a span. An epoch stands for the time nearest to it.
    pub fn is_measured(&self, [start_yr, end_yr]: [f64; 2]) -> bool {
        let third_yr = (end_yr - start_yr) / 3.0;
        let times_yr = self.times_yr();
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

    /// The rate over a period; `None` if its measurements cannot tell a trend from the seasons.
    fn rate_gt_per_yr(&self, span_yr: [f64; 2]) -> Option<Estimate> {
        let weights = match self.spacing {
            Spacing::Regular => {
                Slope::over(span_yr).filter(|_| self.is_measured(span_yr))?.weights(&self.times_yr())
            }
            Spacing::Irregular => {
                let is_inside = |epoch: &Epoch| {
                    epoch.has_mass() && (span_yr[0]..=span_yr[1] + 1e-9).contains(&epoch.time_yr)
                };
                Regression::of(self.samples(is_inside))?.slope()?
            }
        };
        Some(self.weighted_gt(&weights))
    }

    fn samples(&self, is_chosen: impl Fn(&Epoch) -> bool) -> Vec<Sample> {
        let chosen = self.epochs.iter().enumerate().filter(|(_, epoch)| is_chosen(epoch));
        chosen
            .map(|(index, epoch)| Sample { index, time_yr: epoch.time_yr, weight: epoch.coverage })
            .collect()
    }

    /// The start of each calendar month that it spans, with the rate in the window around that month, if it has one.
    /// Near the ends the window stays inside the series.
    pub fn monthly_rates_gt_per_yr(&self, window_months: u16) -> Vec<(f64, Estimate)> {
        let samples = self.samples(Epoch::has_mass);
        let (Some(first), Some(last)) = (samples.first(), samples.last()) else { return Vec::new() };
        let window_yr = f64::from(window_months) / 12.0;
        let rate = |month: i32| {
            let centred_yr = (f64::from(month) + 0.5) / 12.0 - window_yr / 2.0;
            let start_yr = centred_yr.min(last.time_yr - window_yr).max(first.time_yr);
            Some((
                f64::from(month) / 12.0,
                self.rate_gt_per_yr([start_yr, last.time_yr.min(start_yr + window_yr)])?,
            ))
        };
        ((12.0 * first.time_yr) as i32..=(12.0 * last.time_yr) as i32).filter_map(rate).collect()
    }
}
