//! The annual-layer model of Sørensen et al. (2011), section 5, after Reeh et al. (2005).
//!
//! As published, it adds refrozen runoff to the snowfall without taking any melt away.

use crate::laws::li_zwally::rate_factor;
use crate::{FirnSettings, trend};
use icemass_core::statistics::mean;
use icemass_core::units::{MELTING_K, WATER_DENSITY_KG_M3};
use icemass_core::{FirnChange, Timeline, Weather};
use std::ops::Range;

/// The paper's density of ice.
const ICE_KG_M3: f64 = 900.0;
const BETA: f64 = 8.0;

/// Eq. 18. The parabola turns at −31.9 °C, and is held at its least below that.
fn snow_density_kg_m3(temperature_k: f64) -> f64 {
    let celsius = (temperature_k - MELTING_K).max(-18.7 / (2.0 * 0.293));
    625.0 + 18.7 * celsius + 0.293 * celsius * celsius
}

/// One year's layer, with its masses in metres of ice.
struct Year {
    /// Negative where sublimation takes more than falls.
    snow_m: f64,
    lenses_m: f64,
    snow_density_kg_m3: f64,
    /// Eq. 14, for all layers in this year.
    compaction_per_yr: f64,
    is_guarded: bool,
}

impl Year {
    fn of(weather: &[Weather], refrozen_part: f64) -> Self {
        let ice_m = |amount: fn(&Weather) -> f64| weather.iter().map(amount).sum::<f64>() / ICE_KG_M3;
        let snow_m = ice_m(Weather::net_snow_kg_m2);
        let temperature_k = mean(weather.iter().map(Weather::surface_k));
        let lenses_m = (refrozen_part * ice_m(|step| step.runoff_kg_m2)).min(snow_m).max(0.0);
        let (factor, is_guarded) = rate_factor(temperature_k);
        let compaction_per_yr =
            (snow_m + lenses_m).max(0.0) * ICE_KG_M3 / WATER_DENSITY_KG_M3 * BETA * factor;
        Self {
            snow_m,
            lenses_m,
            snow_density_kg_m3: snow_density_kg_m3(temperature_k),
            compaction_per_yr,
            is_guarded,
        }
    }

    /// Eq. 17.
    fn surface_density_kg_m3(&self) -> f64 {
        let lens_part = if self.lenses_m > 0.0 { self.lenses_m / (self.snow_m + self.lenses_m) } else { 0.0 };
        self.snow_density_kg_m3 / (1.0 - lens_part * (1.0 - self.snow_density_kg_m3 / ICE_KG_M3))
    }
}

/// The air in the layers of these years, in the last of them: eq. 12 less its ice.
fn air_m(years: &[Year]) -> f64 {
    let mut air_m = 0.0;
    let mut compaction = 0.0_f64;
    let mut removed_m = 0.0;
    for year in years.iter().rev() {
        let mass_m = year.snow_m + year.lenses_m;
        if mass_m > removed_m {
            // Eq. 13, with ρ₀ where the paper prints ρs, which would count the lenses twice.
            let firn_kg_m3 = ICE_KG_M3 - (ICE_KG_M3 - year.snow_density_kg_m3) * (-compaction).exp();
            air_m += year.snow_m * (1.0 - removed_m / mass_m) * (ICE_KG_M3 / firn_kg_m3 - 1.0);
        }
        removed_m = (removed_m - mass_m).max(0.0);
        compaction += year.compaction_per_yr;
    }
    air_m
}

/// The trend of the air in the top layers over `years`, and whether the rate factor's guard acted.
/// The record must hold all the years of those layers.
pub(crate) fn change(
    weather: &[Weather],
    timeline: Timeline,
    years: Range<i32>,
    settings: &FirnSettings,
) -> (FirnChange, bool) {
    let layers = usize::from(settings.annual_layers);
    let record: Vec<Year> = (years.start + 1 - layers as i32..years.end)
        .map(|year| Year::of(&weather[timeline.steps_in(year..year + 1)], settings.refrozen_part))
        .collect();
    let fit = |amount_m: &dyn Fn(&[Year]) -> f64| {
        trend::fit(
            record
                .windows(layers)
                .zip(years.clone())
                .map(|(top, year)| (f64::from(year), amount_m(top), 1.0)),
        )
    };
    let ice_m = |top: &[Year]| top.iter().map(|year| year.snow_m + year.lenses_m).sum::<f64>().max(0.0);
    let (rate, sigma) = fit(&air_m);
    let mut change = FirnChange::of_air(rate, sigma);
    (change.ice_m_per_yr, change.ice_sigma_m_per_yr) = fit(&ice_m);
    change.thickness_sigma_m_per_yr = fit(&|top| ice_m(top) + air_m(top)).1;
    change.surface_density_kg_m3 = mean(record[layers - 1..].iter().map(Year::surface_density_kg_m3));
    (change, record.iter().any(|year| year.is_guarded))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::climate;

    fn of(weather: impl Fn(f64) -> Weather) -> FirnChange {
        let (timeline, weather) = climate(12, weather);
        change(&weather, timeline, 2003..2009, &FirnSettings::default()).0
    }

    #[test]
    fn the_papers_check_values_hold() {
        assert!([230.0, 241.25].iter().all(|&k| (snow_density_kg_m3(k) - 326.6).abs() < 0.05));
        assert!((rate_factor(243.15).0 - 0.007_55).abs() < 5e-6);
        // At −20 °C ρ₀ is 368.2. With 0.6 × 500 kg refrozen in 900 kg, r / b is a quarter.
        let wet = of(|_| Weather { runoff_kg_m2: 500.0, ..Weather::dry(253.15, 900.0) });
        assert!((wet.surface_density_kg_m3 - 368.2 / (1.0 - 0.25 * (1.0 - 368.2 / 900.0))).abs() < 1e-6);
        assert!(wet.air_m_per_yr.abs() < 1e-12 && wet.air_sigma_m_per_yr < 1e-12);
    }

    #[test]
    fn a_constant_climate_gives_the_closed_form_and_a_year_of_loss_takes_from_the_layer_below() {
        let years = |snow_kg_m2: &[f64]| -> Vec<Year> {
            snow_kg_m2.iter().map(|&kg| Year::of(&[Weather::dry(243.15, kg)], 0.6)).collect()
        };
        let c = 0.27 * 8.0 * 8.36 * 30.0_f64.powf(-2.061);
        let layer_air_m =
            |age: i32| 0.3 * (900.0 / (900.0 - (900.0 - 327.7) * f64::exp(-c * f64::from(age))) - 1.0);
        assert!((air_m(&years(&[270.0; 15])) - (0..15).map(layer_air_m).sum::<f64>()).abs() < 1e-7);
        assert!((air_m(&years(&[270.0, -90.0])) - layer_air_m(0) * 2.0 / 3.0).abs() < 1e-7);
    }

    #[test]
    fn more_snow_adds_air_and_warming_takes_it_away() {
        // Each of 15 layers gains 6 kg/m² a year.
        let growing = of(|t| Weather::dry(243.0, 300.0 + 6.0 * (t - 1980.0)));
        assert!((growing.ice_m_per_yr - 15.0 * 6.0 / 900.0).abs() < 1e-9, "{growing:?}");
        assert!(of(|t| Weather::dry(243.0, 300.0 + 10.0 * (t - 2000.0).max(0.0))).air_m_per_yr > 0.05);
        assert!(of(|t| Weather::dry(243.0 + 0.2 * (t - 2000.0).max(0.0), 300.0)).air_m_per_yr < -0.005);
    }
}
