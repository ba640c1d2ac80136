//! How much of a change the weather alone could be, and why height is not ice. Neither is an error of measurement.

use crate::zones::Zone;
use crate::{Group, Totals};
use icemass_core::units::{KG_PER_GT, M3_PER_KM3};

/// What the weather alone could do to some ice.
#[derive(Debug, Clone, PartialEq)]
pub struct WeatherTotal {
    /// The standard deviation of its annual snowfall.
    pub snowfall_gt: Option<f64>,
    /// The standard deviation of the false trend in its volume.
    pub volume_km3_per_yr: Option<f64>,
    /// The mean gain and phase.
    pub cycle: [Option<f64>; 2],
    /// The sums of the parts, where snow accumulates.
    pub height_errors_km3_per_yr: [Option<f64>; 4],
}

impl WeatherTotal {
    /// The climate's own covariance between columns stands in eq. 15 of Morris and Wingham (2011).
    pub fn of(totals: &Totals<'_>, group: &Group) -> Option<Self> {
        let weather = totals.balance.firn.weather.as_ref()?;
        let areas_m2 = totals.areas_m2(group, Zone::All);
        let weights = || areas_m2.iter().copied();
        let sum = |value: &dyn Fn(usize) -> f32| {
            let amounts = weights()
                .map(|(cell, area_m2)| area_m2 * f64::from(value(weather.snowfall_kg_m2.of_cells[cell])));
            amounts.filter(|amount| !amount.is_nan()).reduce(|a, b| a + b)
        };
        let area_m2 = sum(&|_| 1.0);
        Some(Self {
            snowfall_gt: area_m2.and(weather.snowfall_kg_m2.sigma(weights())).map(|kg| kg / KG_PER_GT),
            volume_km3_per_yr: area_m2
                .and(weather.height_m_per_yr.sigma(weights()))
                .map(|m3| m3 / M3_PER_KM3),
            cycle: [0, 1].map(|part| Some(sum(&|column| weather.cycles[column][part])? / area_m2?)),
            height_errors_km3_per_yr: [0, 1, 2, 3].map(|part| {
                sum(&|column| weather.height_errors_m_per_yr[column][part]).map(|m3| m3 / M3_PER_KM3)
            }),
        })
    }
}
