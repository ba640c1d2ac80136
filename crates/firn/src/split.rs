//! The split of Zwally et al. (2011), section 4: one run with steady accumulation gives the compaction
//! that temperature drives, and a second with changing accumulation gives the rest.

use crate::{ColumnHistory, Sampling, SpunUp, State, Transient};
use icemass_core::statistics::mean;
use icemass_core::{FirnChange, Weather};

impl Transient<'_> {
    /// The trend of something in a run, with its standard error.
    pub(crate) fn trend(
        &self,
        history: &ColumnHistory,
        sampling: &Sampling,
        value: fn(&State) -> f64,
    ) -> (f64, f64) {
        sampling.trend(&self.series(history, value))
    }

    /// Something in a run, with the time of each value.
    pub(crate) fn series(&self, history: &ColumnHistory, value: fn(&State) -> f64) -> Vec<(f64, f64)> {
        let record = self.record();
        history.states.iter().enumerate().map(|(step, state)| (record.time_yr(step), value(state))).collect()
    }

    /// For each step, the mean of something in the same month of the reference years.
    fn usual(&self, weather: &[Weather], value: fn(&Weather) -> f64) -> Vec<f64> {
        let month = |step: usize| {
            ((self.timeline.time_yr(step) + 0.5 * self.timeline.step_yr).fract() * 12.0 + 1e-6) as usize % 12
        };
        let mut by_month: [Vec<f64>; 12] = Default::default();
        for step in self.reference() {
            by_month[month(step)].push(value(&weather[step]));
        }
        let means = by_month.map(mean);
        (0..weather.len()).map(|step| means[month(step)]).collect()
    }

    /// For each step, how much warmer than usual its calendar year is.
    fn warming_k(&self, weather: &[Weather]) -> Vec<f64> {
        let usual_k = self.usual(weather, Weather::surface_k);
        let of_year = |year: i32| {
            let steps = self.timeline.steps_in(year..year + 1);
            std::iter::repeat_n(
                mean(steps.clone().map(|step| weather[step].surface_k() - usual_k[step])),
                steps.len(),
            )
        };
        (self.timeline.first_yr as i32 - 1..=self.timeline.end_yr() as i32 + 1).flat_map(of_year).collect()
    }

    /// The weather with its usual snowfall, and `per_k` more of that for each degree of warming.
    pub(crate) fn with_sensitivity(&self, weather: &[Weather], per_k: f64) -> Vec<Weather> {
        let step = |((step, usual_kg_m2), warming_k): ((&Weather, f64), f64)| Weather {
            snowfall_kg_m2: usual_kg_m2 * (1.0 + per_k * warming_k).max(0.0),
            sublimation_kg_m2: 0.0,
            ..*step
        };
        let usual_kg_m2 = self.usual(weather, Weather::net_snow_kg_m2);
        weather.iter().zip(usual_kg_m2).zip(self.warming_k(weather)).map(step).collect()
    }

    /// Eqs 5 and 7, and the run with changing accumulation, which goes on to the end of so many `steps`.
    pub(crate) fn split(
        &self,
        start: &SpunUp,
        weather: &[Weather],
        steps: usize,
        sampling: &Sampling,
    ) -> (FirnChange, ColumnHistory) {
        let run = |weather: &[Weather]| self.follow(start, weather, |_, _| {});
        let briefly = |per_k: f64| run(self.enough(&self.with_sensitivity(weather, per_k), sampling));
        let base = briefly(0.0);
        let beyond_base = |history: &ColumnHistory, value| {
            self.trend(history, sampling, value).0 - self.trend(&base, sampling, value).0
        };

        // Runoff also lowers the surface, but that is a loss of mass and so no compaction.
        let (rate, sigma) = self.trend(&base, sampling, State::massless_m);
        let mut change = FirnChange::of_air(rate, sigma);
        let sensitivity = self.settings.accumulation_per_k.on();
        let full = sensitivity.map_or_else(
            || run(&weather[..steps]),
            |&per_k| run(&self.with_sensitivity(weather, per_k)[..steps]),
        );
        change.accumulation_m_per_yr = beyond_base(&full, State::height_m);
        change.accumulation_kg_m2_per_yr = beyond_base(&full, State::mass_kg_m2);
        change.accumulation_sigma_m_per_yr = match sensitivity {
            Some(_) => {
                let other = briefly(self.settings.other_accumulation_per_k);
                (beyond_base(&other, State::height_m) - change.accumulation_m_per_yr).abs()
            }
            None => self.trend(&full, sampling, State::height_m).1,
        };
        (change, full)
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::climate;
    use crate::{FirnSettings, Sampling, State, Transient};
    use icemass_core::Switch;
    use icemass_core::Weather;

    #[test]
    fn two_kelvin_add_a_tenth_to_the_snow_and_compact_the_firn() {
        let (timeline, weather) =
            climate(12, |t| Weather::dry(if t > 2000.0 { 245.0 } else { 243.0 }, 300.0));
        let settings = FirnSettings::default();
        let model = Transient::new(&settings, timeline).unwrap();
        let (change, _) = model.split(
            &model.spin_up(&model.with_sensitivity(&weather, 0.0)),
            &weather,
            weather.len(),
            &Sampling::even([2003.0, 2008.0]),
        );
        assert!(
            (change.accumulation_kg_m2_per_yr - 30.0).abs() < 1e-6 && change.air_m_per_yr < -0.005,
            "{change:?}"
        );
        // New snow has compacted a little, and 8% is 1.6 times 5%.
        assert!((350.0..600.0).contains(&change.accumulation_density_kg_m3()));
        assert!((change.accumulation_sigma_m_per_yr / change.accumulation_m_per_yr - 0.6).abs() < 0.05);
    }

    #[test]
    fn with_the_climates_own_snow_the_parts_add_up_to_one_whole_run() {
        let (timeline, weather) = climate(12, |t| {
            Weather::dry(243.0 + 0.1 * (t - 1996.0).max(0.0), 300.0 + 4.0 * (t - 1996.0).max(0.0))
        });
        let settings = FirnSettings { accumulation_per_k: Switch::Off, ..FirnSettings::default() };
        let model = Transient::new(&settings, timeline).unwrap();
        let sampling = Sampling::even([2003.0, 2008.0]);
        let (change, _) = model.split(
            &model.spin_up(&model.with_sensitivity(&weather, 0.0)),
            &weather,
            weather.len(),
            &sampling,
        );
        let (whole, _) = model.trend(&model.run(&weather), &sampling, State::height_m);
        assert!((change.air_m_per_yr + change.accumulation_m_per_yr - whole).abs() < 1e-6);
        assert!((change.accumulation_kg_m2_per_yr - 38.0).abs() < 0.1, "{change:?}");
    }
}
