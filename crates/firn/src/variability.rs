//! The false trends that random accumulation puts into height and mass (Rémy and Parrenin 2004).
//!
//! They are real changes of the ice, but weather: no evidence that its balance has changed.

use crate::laws::{ColumnClimate, herron_langway};
use icemass_core::statistics::{mean, regression};
use icemass_core::units::ICE_DENSITY_KG_M3;
use icemass_core::{Timeline, Weather};

/// Older snow has no more to lose that would show in a trend.
const MAX_MEMORY_YR: f64 = 20_000.0;
/// No one waits longer for a trend.
const MAX_RECORD_YR: u32 = 1000;

/// Snow whose density is `ρ(t) = ρᵢ − (ρᵢ − ρs) e^(−kt)`, eq. 4.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Snow {
    /// ρs.
    pub surface_kg_m3: f64,
    /// ρᵢ.
    pub ice_kg_m3: f64,
    /// k.
    pub compaction_per_yr: f64,
}

/// The standard deviation of the trend of `years` annual sums of white noise with a standard deviation of one.
pub fn false_trend(years: u32) -> f64 {
    let n = f64::from(years);
    (1.2 * (n * n + 1.0) / (n * (n * n - 1.0))).sqrt()
}

/// The fewest annual values in which a trend is two standard deviations of the false one; `None` past a thousand.
pub fn years_to_detect(trend_over_sigma: f64) -> Option<u32> {
    (2..=MAX_RECORD_YR).find(|&years| 2.0 * false_trend(years) <= trend_over_sigma.abs())
}

impl Snow {
    /// ρ at an age.
    pub fn density_kg_m3(&self, age_yr: f64) -> f64 {
        self.ice_kg_m3 - (self.ice_kg_m3 - self.surface_kg_m3) * (-self.compaction_per_yr * age_yr).exp()
    }

    /// `1 / ρ` at each age in years.
    fn thicknesses_m3_per_kg(&self, ages: usize) -> Vec<f64> {
        (0..ages).map(|age| self.density_kg_m3(age as f64).recip()).collect()
    }

    /// `H(t) = Σ G(t′) / ρ(t − t′)`, eq. 6, in each of the last `years` of some years' excess of snow G.
    pub fn heights_m(&self, excess_kg_m2: &[f64], years: usize) -> Vec<f64> {
        let by_age = self.thicknesses_m3_per_kg(excess_kg_m2.len());
        let after = |count: usize| {
            excess_kg_m2[..count].iter().rev().zip(&by_age).map(|(kg_m2, share)| kg_m2 * share).sum()
        };
        (excess_kg_m2.len() + 1 - years.min(excess_kg_m2.len())..=excess_kg_m2.len()).map(after).collect()
    }

    /// The standard deviation of the trend of `H(t) = Σ G(t′) / ρ(t − t′)`, eq. 6, in m/yr for each kg/m² of G's.
    ///
    /// The trend is `Σ cₜ H(t)` with c the regression's weights, so each year's G enters it as `Σ cₜ / ρ(t − t′)`.
    pub fn false_height_trend(&self, years: u32) -> f64 {
        let n = f64::from(years);
        let years = years as usize;
        let memory = (8.0 / self.compaction_per_yr).min(MAX_MEMORY_YR) as usize;
        let by_age = self.thicknesses_m3_per_kg(memory + years);
        let weight = |year: usize| (year as f64 - (n - 1.0) / 2.0) * 12.0 / (n * (n * n - 1.0));
        let effect = |fall: usize| {
            (fall.saturating_sub(memory)..years)
                .map(|year| weight(year) * by_age[memory + year - fall])
                .sum::<f64>()
        };
        (0..memory + years).map(|fall| effect(fall).powi(2)).sum::<f64>().sqrt()
    }

    /// How many times further than ice the surface moves under accumulation of this period, and the phase, rad: eq. 14.
    pub fn gain_and_phase(&self, period_yr: f64) -> (f64, f64) {
        let alpha = 1.0 - self.surface_kg_m3 / self.ice_kg_m3;
        let ratio = self.compaction_per_yr * period_yr / std::f64::consts::TAU;
        let term = |n: i32| (alpha.powi(n) / ((ratio * f64::from(n)).powi(2) + 1.0), ratio * f64::from(n));
        let (c, d) = (0..400).map(term).fold((0.0, 0.0), |(c, d), (term, lag)| (c + term, d + term * lag));
        (f64::hypot(c, d), d.atan2(c))
    }
}

/// The year-to-year scatter of one column's snowfall.
#[derive(Debug, Clone, PartialEq)]
pub struct Variability {
    /// Each year's departure from the trend, scaled so that their squares add up to the variance.
    pub departures_kg_m2: Vec<f64>,
    /// With Herron and Langway's first rate of compaction.
    pub snow: Snow,
}

impl Variability {
    /// `None` for a record of under five whole years.
    pub fn of(weather: &[Weather], timeline: Timeline, surface_kg_m3: f64) -> Option<Self> {
        let of_year =
            |year: i32| weather[timeline.steps_in(year..year + 1)].iter().map(Weather::net_snow_kg_m2).sum();
        let years: Vec<[f64; 2]> =
            timeline.whole_years().map(|year| [f64::from(year), of_year(year)]).collect();
        let [middle_yr, usual_kg_m2] = [0, 1].map(|axis| mean(years.iter().map(|year| year[axis])));
        let slope = regression(&years).0;
        let departure = |[year, kg_m2]: &[f64; 2]| {
            (kg_m2 - usual_kg_m2 - slope * (year - middle_yr)) / (years.len() as f64 - 2.0).sqrt()
        };
        let temperature_k = mean(weather.iter().map(Weather::surface_k));
        let load = usual_kg_m2.max(0.0);
        let [compaction_per_yr, _] =
            herron_langway::rates_per_yr(ColumnClimate { temperature_k, accumulation_kg_m2_per_yr: load });
        (years.len() >= 5).then(|| Self {
            departures_kg_m2: years.iter().map(departure).collect(),
            snow: Snow { surface_kg_m3, ice_kg_m3: ICE_DENSITY_KG_M3, compaction_per_yr },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    /// The paper's accumulation is in cm of ice, so its densities count relative to ice.
    fn snow(compaction_per_yr: f64) -> Snow {
        Snow { surface_kg_m3: 0.35 / 0.92, ice_kg_m3: 1.0, compaction_per_yr }
    }

    #[test]
    fn the_exact_figures_hold_to_three_digits() {
        let heights = [0.1, 0.01, 0.002].map(|k| 4.0 * snow(k).false_height_trend(10));
        let [fast, even, slow] =
            [1e-4, 1.0, 1e5].map(|ratio| snow(ratio).gain_and_phase(std::f64::consts::TAU));
        let found =
            [4.0 * false_trend(10), heights[0], heights[1], heights[2], fast.0, even.0, even.1, slow.0];
        for (found, exact) in found.into_iter().zip([1.400, 2.808, 3.536, 3.648, 2.629, 1.549, 0.403, 1.0]) {
            assert!((found - exact).abs() < 6e-4, "{found} is not {exact}");
        }
        // Twice 1.400 is just seen in ten years.
        assert_eq!([2.801, 2.79, 0.0].map(|trend| years_to_detect(trend / 4.0)), [Some(10), Some(11), None]);
    }

    #[test]
    fn a_monte_carlo_run_agrees() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        for k in [0.1, 0.01, 1e9] {
            let thickness: Vec<f64> =
                (0..410).map(|age| 0.92 / (0.92 - 0.57 * (-k * (f64::from(age) + 1e-6)).exp())).collect();
            let square = |_| {
                let falls: Vec<f64> =
                    (0..410).map(|_| 48.0_f64.sqrt() * random.random_range(-1.0..1.0)).collect();
                let height = |year: usize| {
                    falls[..=year].iter().rev().zip(&thickness).map(|(fall, per)| fall * per).sum()
                };
                regression(&(400..410).map(|year| [year as f64, height(year)]).collect::<Vec<_>>()).0.powi(2)
            };
            let exact = 4.0 * if k > 1.0 { false_trend(10) } else { snow(k).false_height_trend(10) };
            // 20,000 runs know a standard deviation to 0.5%.
            assert!((mean((0..20_000).map(square)).sqrt() / exact - 1.0).abs() < 0.015, "{k}");
        }
    }
}
