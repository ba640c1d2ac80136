//! The climate of one column.

use crate::statistics::mean;
use crate::units::MELTING_K;
use std::ops::Range;

/// The weather of one step. Masses are its sums, and never negative but for sublimation.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Weather {
    /// The mean temperature of the surface.
    pub temperature_k: f64,
    /// Snow.
    pub snowfall_kg_m2: f64,
    /// Rain.
    pub rainfall_kg_m2: f64,
    /// Snow and ice melted at the surface.
    pub melt_kg_m2: f64,
    /// The climate model's own runoff. The transient model finds its own.
    pub runoff_kg_m2: f64,
    /// Snow lost to the air, less that gained from it.
    pub sublimation_kg_m2: f64,
}

impl Weather {
    /// All that it holds, in a form that can be hashed.
    pub fn bits(&self) -> [u64; 6] {
        let Self {
            temperature_k,
            snowfall_kg_m2,
            rainfall_kg_m2,
            melt_kg_m2,
            runoff_kg_m2,
            sublimation_kg_m2,
        } = *self;
        [temperature_k, snowfall_kg_m2, rainfall_kg_m2, melt_kg_m2, runoff_kg_m2, sublimation_kg_m2]
            .map(f64::to_bits)
    }

    /// A dry step.
    pub fn dry(temperature_k: f64, snowfall_kg_m2: f64) -> Self {
        Self { temperature_k, snowfall_kg_m2, ..Self::default() }
    }

    /// Firn is never warmer than melting, though the air or the rock of a model's cell may be.
    pub fn surface_k(&self) -> f64 {
        self.temperature_k.min(MELTING_K)
    }

    /// A part of the step, with that part of its masses.
    #[must_use]
    pub fn part(&self, part: f64) -> Self {
        Self {
            temperature_k: self.temperature_k,
            snowfall_kg_m2: part * self.snowfall_kg_m2,
            rainfall_kg_m2: part * self.rainfall_kg_m2,
            melt_kg_m2: part * self.melt_kg_m2,
            runoff_kg_m2: part * self.runoff_kg_m2,
            sublimation_kg_m2: part * self.sublimation_kg_m2,
        }
    }

    /// The snow that stays.
    pub fn net_snow_kg_m2(&self) -> f64 {
        self.snowfall_kg_m2 - self.sublimation_kg_m2
    }
}

/// Steps of equal length.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timeline {
    /// When the first begins.
    pub first_yr: f64,
    /// The length of each.
    pub step_yr: f64,
    /// How many there are.
    pub steps: usize,
}

impl Timeline {
    /// When a step begins.
    pub fn time_yr(&self, step: usize) -> f64 {
        self.first_yr + step as f64 * self.step_yr
    }

    /// When the last step ends.
    pub fn end_yr(&self) -> f64 {
        self.time_yr(self.steps)
    }

    /// The calendar years that it covers in full, give or take a leap day.
    pub fn whole_years(&self) -> Range<i32> {
        (self.first_yr - 0.005).ceil() as i32..(self.end_yr() + 0.005).floor() as i32
    }

    /// The steps of some calendar years.
    pub fn steps_in(&self, years: Range<i32>) -> Range<usize> {
        let step =
            |year: i32| (((f64::from(year) - self.first_yr) / self.step_yr).round() as usize).min(self.steps);
        step(years.start)..step(years.end)
    }

    /// The mean of something over the steps of `weather`, per year.
    pub fn per_year(&self, weather: &[Weather], amount: impl Fn(&Weather) -> f64) -> f64 {
        mean(weather.iter().map(amount)) / self.step_yr
    }
}
