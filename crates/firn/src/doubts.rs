//! How far the transient model's trend may be out: by its own physics, and by the errors of its climate.

use crate::settings::Percolation;
use crate::{FirnSettings, Sampling, SpunUp, State, Transient};
use icemass_core::statistics::student_widening;
use icemass_core::{Switch, Weather};

/// The changes of the air's trend that one standard deviation of the snowfall, of the melt and of the temperature make, m/yr.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ClimateDoubt {
    /// If they are wrong alike in every year, which scales the departures from the reference years.
    pub lasting_m_per_yr: [f64; 3],
    /// If they are wrong anew in each year, which sets the period against the reference years.
    pub yearly_m_per_yr: [f64; 3],
}

impl Transient<'_> {
    /// Other settings, each with its weight: the root of one over the size of its group, widened since they are so few.
    /// Each half of the reference years departs from the whole by the standard error of the whole.
    pub(crate) fn alternatives(&self, sampling: &Sampling) -> Vec<(FirnSettings, f64)> {
        let chosen = self.settings;
        let [first, last] = self.reference_years();
        let laws = chosen
            .other_laws
            .iter()
            .filter(|&&law| law != chosen.law)
            .map(|&law| FirnSettings { law, ..chosen.clone() });
        let middle = (first + last) / 2;
        let halves = [[first, middle], [middle + 1, last]]
            .into_iter()
            .filter(|half| first < last && f64::from(half[0]) <= sampling.span_yr[0])
            .map(|half| FirnSettings { reference_years: Some(half), ..chosen.clone() });
        let laws: Vec<_> = laws.collect();
        let halves: Vec<_> = halves.collect();
        // The halves mirror each other, and so count as one.
        let widening = student_widening(laws.len() + halves.len().min(1));
        let weighted = |group: Vec<FirnSettings>| {
            let weight = widening / (group.len() as f64).sqrt();
            group.into_iter().map(move |settings| (settings, weight))
        };
        // Water that goes deep, and leaves little crust, fits the top 10 m of the cores nearly as well.
        let deep = chosen.percolating().map(|&water| {
            let deep =
                Percolation { crust_pores: water.crust_pores / 2.0, depth_m: 12.0 * water.depth_m, ..water };
            (FirnSettings { percolation: Switch::On(deep), ..chosen.clone() }, 1.0)
        });
        weighted(laws).chain(weighted(halves)).chain(deep).collect()
    }

    pub(crate) fn climate_doubt(&self, weather: &[Weather], sampling: &Sampling) -> ClimateDoubt {
        let [start_yr, end_yr] = sampling.span_yr;
        let weather = self.enough(weather, sampling);
        let FirnSettings { snowfall_error, melt_error, temperature_error_k, .. } = *self.settings;
        let errors = [[snowfall_error, 0.0, 0.0], [0.0, melt_error, 0.0], [0.0, 0.0, temperature_error_k]];
        let wrong = |[snow, melt, warming_k]: [f64; 3], from_yr: f64| -> Vec<Weather> {
            let step = |(step, weather): (usize, &Weather)| {
                let part = f64::from(self.timeline.time_yr(step + 1) > from_yr);
                Weather {
                    temperature_k: weather.temperature_k + part * warming_k,
                    snowfall_kg_m2: weather.snowfall_kg_m2 * (1.0 + part * snow),
                    melt_kg_m2: weather.melt_kg_m2 * (1.0 + part * melt),
                    ..*weather
                }
            };
            weather.iter().enumerate().map(step).collect()
        };
        let start = self.spin_up(weather);
        let trend = |start: &SpunUp, weather: &[Weather]| {
            self.trend(&self.follow(start, weather, |_, _| {}), sampling, State::massless_m).0
        };
        let own_m_per_yr = trend(&start, weather);
        let lasting = |error| {
            let weather = wrong(error, f64::MIN);
            trend(&self.spin_up(&weather), &weather) - own_m_per_yr
        };
        // The mean of the period's years, less that of the reference years, has this part of one year's error.
        let part =
            ((end_yr - start_yr).max(1.0).recip() + (self.reference_years.len() as f64).recip()).sqrt();
        let yearly =
            |error: [f64; 3]| trend(&start, &wrong(error.map(|size| part * size), start_yr)) - own_m_per_yr;
        ClimateDoubt { lasting_m_per_yr: errors.map(lasting), yearly_m_per_yr: errors.map(yearly) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::climate;

    #[test]
    fn in_a_steady_climate_only_the_errors_of_single_years_make_a_trend() {
        let settings = FirnSettings::default();
        let (timeline, weather) = climate(12, |_| Weather::dry(235.0, 200.0));
        let found = Transient::new(&settings, timeline)
            .unwrap()
            .climate_doubt(&weather, &Sampling::even([2004.0, 2008.0]));
        assert!(found.lasting_m_per_yr[0].abs() < 2e-4 && found.yearly_m_per_yr[1] == 0.0, "{found:?}");
        // The air in the extra snow, of which a little is pressed out again by its weight.
        let fresh_m_per_yr = 0.09 * f64::sqrt(1.0 / 4.0 + 1.0 / 16.0) * 200.0 * (1.0 / 350.0 - 1.0 / 917.0);
        assert!((0.7..1.0).contains(&(found.yearly_m_per_yr[0] / fresh_m_per_yr)), "{found:?}");
    }
}
