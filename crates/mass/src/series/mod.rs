//! Height, volume and mass through time.
//!
//! A series is the basin's gridded trend, plus the mean departure of its places from their own trends.
//! So it agrees with the tables, and gaps in one epoch's coverage do not disturb the trend.

mod annual;
mod departures;
mod places;
mod rates;
mod recorded;
mod whole;

pub use annual::Year;

use crate::{Estimate, Group, Swings, Totals, Zone};
use departures::Departure;
use icemass_core::Rates;
use icemass_core::statistics::mean;
use icemass_core::units::{KG_PER_GT, M2_PER_KM2, M3_PER_KM3};
use ndarray::Array1;
use places::Places;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use whole::Departures;

/// Follows each basin's height, volume and mass through time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct SeriesSettings {
    /// The length of an epoch, months. A record has its own.
    #[schemars(range(min = 1, max = 120))]
    pub(crate) step_months: u8,
    /// An epoch in which less than this part of a basin was measured is left out, unless it is a record's.
    #[schemars(range(min = 0, max = 1))]
    pub(crate) min_coverage: f64,
    /// The rates in IMBIE's format are fitted over this many months.
    #[schemars(range(min = 12, max = 600))]
    pub rate_window_months: u16,
    /// The surname in IMBIE's formats.
    pub imbie_surname: String,
    /// Compare the seasonal amplitude with that of a daily firn model in `inputs.climate`, as Li and Zwally (2003) do.
    pub amplitudes: bool,
}

impl Default for SeriesSettings {
    fn default() -> Self {
        Self {
            step_months: 1,
            min_coverage: 0.02,
            rate_window_months: 36,
            imbie_surname: "icemass".to_owned(),
            amplitudes: false,
        }
    }
}

/// A basin at one time, relative to its trend line in the middle of the series, or to a record's reference.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Epoch {
    /// The mean time of its measurements.
    pub time_yr: f64,
    /// The part of the area that they stand for.
    pub coverage: f64,
    /// The mean height.
    pub height_m: Estimate,
    /// The volume, before any correction for firn or bedrock.
    pub volume_km3: Estimate,
    /// The mass, after them.
    pub mass_gt: Estimate,
    /// The part of a record's mass that is the surface balance's departure from the usual, if it has a climate.
    pub surface_gt: Option<f64>,
    /// What it counts for in a rate.
    weight: f64,
    /// The error of the mass that no other epoch shares.
    own_sigma_gt: f64,
    /// Independent errors from where the tracks lie, which all epochs share.
    stand_ins_gt: Array1<f64>,
}

/// The epochs of one basin, or of all.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// Its name.
    pub name: String,
    /// The true area of its ice, and the part of that which has a rate.
    pub areas_km2: [f64; 2],
    /// Those that are covered well enough.
    pub epochs: Vec<Epoch>,
    /// How many are not.
    pub left_out: usize,
    trend_sigma_gt_per_yr: f64,
    /// Whether it is a whole history, with the same epochs in every year whatever was measured.
    is_of_record: bool,
}

impl Totals<'_> {
    /// Each basin's series, and last their sum.
    pub fn series(&self, rates: &Rates, swings: &Swings, settings: &SeriesSettings) -> Vec<Series> {
        self.series_with(&[], rates, swings, settings)
    }

    /// The same, with those of some `regions` after the basins'.
    pub fn series_with(
        &self,
        regions: &[Group],
        rates: &Rates,
        swings: &Swings,
        settings: &SeriesSettings,
    ) -> Vec<Series> {
        let places = Places::new(self.balance, rates, settings.step_months);
        let areas = |group: &Group| self.weights(group, Zone::All).collect::<Vec<_>>();
        let basins = self.basins();
        let mut all: Vec<Departures> =
            basins.par_iter().map(|basin| departures::of(&places, &areas(basin))).collect();
        let least_m2 = |basin: &Group| {
            settings.min_coverage * self.weights(basin, Zone::All).map(|(_, m2)| m2).sum::<f64>()
        };
        let sum = |group: &Group| {
            whole::sum(
                &group
                    .basins
                    .iter()
                    .map(|&basin| (&all[basin], least_m2(&basins[basin])))
                    .collect::<Vec<_>>(),
            )
        };
        let (of_regions, whole): (Vec<Departures>, _) =
            (regions.iter().map(sum).collect(), sum(&self.whole()));
        let times_yr: BTreeMap<usize, f64> =
            whole.iter().map(|(&epoch, departure)| (epoch, departure.time_yr())).collect();
        all.extend(of_regions.into_iter().chain([whole]));
        let series = |(group, departures): (&Group, &Departures)| {
            let areas = areas(group);
            let air_m3 = |time_yr: f64| {
                areas.iter().map(|&(position, area_m2)| area_m2 * swings.at_m(position, time_yr)).sum::<f64>()
            };
            self.series_of(group, departures, &times_yr, air_m3, settings)
        };
        basins.par_iter().chain(regions).chain([&self.whole()]).zip(&all).map(series).collect()
    }

    fn series_of(
        &self,
        group: &Group,
        departures: &Departures,
        times_yr: &BTreeMap<usize, f64>,
        air_m3: impl Fn(f64) -> f64,
        settings: &SeriesSettings,
    ) -> Series {
        let total = self.of(group, Zone::All);
        let area_m2 = total.covered_area_km2() * M2_PER_KM2;
        let middle_yr = mean(times_yr.values().take(1).chain(times_yr.values().last()).copied());
        let kept: Vec<(f64, &Departure)> = departures
            .iter()
            .filter(|(_, found)| found.covered_m2 >= settings.min_coverage * area_m2)
            .map(|(epoch, found)| (times_yr[epoch], found))
            .collect();
        let airs_m3: Vec<f64> = kept.iter().map(|&(time_yr, _)| air_m3(time_yr)).collect();
        let usual_air_m3 = mean(airs_m3.iter().copied());
        let ice_kg_m3 = self.balance.mass.as_ref().map_or(f64::NAN, |mass| mass.density_kg_m3);

        // Without a sigma from the gridding, the epochs' own errors give the trend's.
        let weights = kept.iter().map(|(time_yr, found)| ((time_yr - middle_yr) / found.sigma_m3()).powi(2));
        let own_m3_per_yr = weights.filter(|weight| weight.is_finite()).sum::<f64>().sqrt().recip();
        let volume_sigma = total.volume_km3_per_yr.sigma.unwrap_or(own_m3_per_yr / M3_PER_KM3);
        let mass_sigma = total.mass_gt_per_yr.sigma.unwrap_or(own_m3_per_yr * ice_kg_m3 / KG_PER_GT);
        let epoch = |(&(time_yr, found), air_m3): (&(f64, &Departure), f64)| {
            let (years, gt_per_m3) = (time_yr - middle_yr, ice_kg_m3 / KG_PER_GT);
            let estimate = |trend: Option<f64>, departure: f64, sigma: f64| Estimate {
                value: trend.map(|trend| trend * years + departure),
                sigma: Some(sigma).filter(|sigma| sigma.is_normal() && trend.is_some()),
            };
            let volume_km3 = estimate(
                total.volume_km3_per_yr.value,
                found.volume_m3 / M3_PER_KM3,
                (found.sigma_m3() / M3_PER_KM3).hypot(volume_sigma * years),
            );
            let departure_gt = (found.volume_m3 - (air_m3 - usual_air_m3)) * ice_kg_m3 / KG_PER_GT;
            Epoch {
                time_yr,
                coverage: found.covered_m2 / area_m2,
                height_m: volume_km3.times(M3_PER_KM3 / area_m2),
                volume_km3,
                mass_gt: estimate(
                    total.mass_gt_per_yr.value,
                    departure_gt,
                    (found.sigma_m3() * gt_per_m3).hypot(mass_sigma * years),
                ),
                surface_gt: None,
                weight: found.covered_m2 / area_m2,
                own_sigma_gt: found.own_sigma_m3() * gt_per_m3,
                stand_ins_gt: &found.stand_ins_m3 * gt_per_m3,
            }
        };
        Series {
            name: total.name.clone(),
            areas_km2: [total.area_km2, total.observed_area_km2],
            epochs: kept.iter().zip(airs_m3).map(epoch).collect(),
            left_out: departures.len() - kept.len(),
            trend_sigma_gt_per_yr: mass_sigma,
            is_of_record: false,
        }
    }
}
