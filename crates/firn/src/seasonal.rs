//! The seasonal rise and fall of dry firn, by the daily model of Li and Zwally (2003), section 3.

use crate::column::{Column, start};
use crate::laws::ColumnClimate;
use crate::{FirnSettings, Law};
use icemass_core::statistics::mean;
use icemass_core::units::MELTING_K;
use icemass_core::{Timeline, Weather};
use ndarray::Array2;
use std::f64::consts::TAU;

const DAYS: usize = 365;
const YEARS: usize = 15;
/// The paper models only places that are colder than this on average, as dry firn is.
const MAX_MEAN_C: f64 = -23.0;

/// The surface's height on each day of each year, about that year's own trend.
#[derive(Debug, Clone, PartialEq)]
pub struct Seasons(Array2<f64>);

impl Seasons {
    /// For the mean of a place's weather; None where that is too warm, or has no snow.
    pub fn model(weather: &[Weather], timeline: Timeline, lat_deg: f64, height_m: f64) -> Option<Self> {
        let site = ColumnClimate {
            temperature_k: mean(weather.iter().map(Weather::surface_k)),
            accumulation_kg_m2_per_yr: timeline.per_year(weather, Weather::net_snow_kg_m2),
        };
        (site.temperature_k - MELTING_K < MAX_MEAN_C && site.accumulation_kg_m2_per_yr >= 1.0)
            .then(|| Self::of(site, lat_deg, height_m))
    }

    fn of(site: ColumnClimate, lat_deg: f64, height_m: f64) -> Self {
        // The paper shows its β only in a figure, which the line of Li and Zwally (2004) fits.
        let settings =
            FirnSettings { law: Law::Li2004, surface_density_kg_m3: 300.0, ..FirnSettings::default() };
        let step_yr = 1.0 / DAYS as f64;
        let mut column = Column::new(start::steady(site, step_yr, &settings), site, step_yr, &settings);
        column.export_kg_m2_per_yr = site.accumulation_kg_m2_per_yr;
        // Eq. 5.
        let warmest_k = MELTING_K + (21.648 - 0.1969 * lat_deg.abs() - 0.003_03 * height_m).min(-0.5);
        let mut heights_m = Array2::zeros((YEARS, DAYS));
        for mut year_m in heights_m.rows_mut() {
            let start_m = column.sums.height_m();
            for day in 0..DAYS {
                let temperature_k = site.temperature_k
                    - (warmest_k - site.temperature_k).max(0.0) * (TAU * (day as f64 + 0.5) * step_yr).cos();
                column.step(&Weather::dry(temperature_k, site.accumulation_kg_m2_per_yr * step_yr));
                year_m[day] = column.sums.height_m() - start_m;
            }
            let rise_m = year_m[DAYS - 1];
            for day in 0..DAYS {
                year_m[day] -= rise_m * (day + 1) as f64 * step_yr;
            }
        }
        Self(heights_m)
    }

    fn amplitude_in_m(&self, year: usize) -> f64 {
        let [least, most] =
            [f64::min, f64::max].map(|pick| self.0.row(year).iter().copied().fold(f64::NAN, pick));
        (most - least) / 2.0
    }

    /// Half the range of the last year.
    pub fn amplitude_m(&self) -> f64 {
        self.amplitude_in_m(YEARS - 1)
    }

    /// The last year's mean height over some days, which begin this long after a new year.
    pub fn mean_m(&self, start_yr: f64, days: usize) -> f64 {
        mean(
            self.0
                .row(YEARS - 1)
                .iter()
                .cycle()
                .skip((start_yr.rem_euclid(1.0) * DAYS as f64) as usize)
                .take(days)
                .copied(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sections 3.3 and 4 of the paper.
    #[test]
    fn the_amplitude_grows_with_warmth_and_snow_and_has_settled_by_year_five() {
        // Warm places lie lower and further south, so that their summers are warmer too. Once those
        // reach the cap of −0.5 °C, only the fall of β is left, and the amplitude stops growing.
        let at = |celsius: f64, accumulation_kg_m2_per_yr| {
            let site = ColumnClimate { temperature_k: MELTING_K + celsius, accumulation_kg_m2_per_yr };
            Seasons::of(site, 75.0 - 0.4 * (celsius + 31.0), 2950.0 - 130.0 * (celsius + 31.0))
        };
        let all = [at(-33.0, 170.0), at(-31.0, 170.0), at(-29.0, 170.0), at(-29.0, 350.0)];
        let amplitudes_m = all.each_ref().map(Seasons::amplitude_m);
        println!(
            "{amplitudes_m:?}, {:?}",
            all.each_ref().map(|seasons| seasons.amplitude_in_m(4) / seasons.amplitude_m())
        );
        assert!(
            amplitudes_m.is_sorted_by(|a, b| 1.1 * a < *b) && (0.01..0.5).contains(&amplitudes_m[0]),
            "{amplitudes_m:?}"
        );
        assert!(
            all.iter().all(|seasons| (seasons.amplitude_in_m(4) / seasons.amplitude_m() - 1.0).abs() < 0.05)
        );
    }
}
