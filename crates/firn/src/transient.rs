//! The transient model: a column spun up on a reference climate, and then run through the record.

use crate::column::steady::negligible_m_per_yr;
use crate::column::{Column, Saved, start};
use crate::laws::ColumnClimate;
use crate::settings::MeanTemperature;
use crate::{FirnSettings, Model, Profile, Sampling, State};
use icemass_core::statistics::mean;
use icemass_core::{Error, Result, Timeline, Weather};
use std::f64::consts::TAU;
use std::ops::Range;

const RUNNING_MEAN_YR: f64 = 10.0;
/// With less snow than this there is no firn to start from.
const MIN_SNOW_KG_M2_PER_YR: f64 = 1.0;
/// Ice has only to take on its temperature.
const ICE_RENEWAL_YR: f64 = 30.0;
const MAX_RENEWALS: f64 = 4.0;
/// A series by months runs up to this far beyond its span.
const SPARE_YR: f64 = 0.1;
/// Three are usual.
const MAX_LEAPS: usize = 12;
/// A column that gains too little ice to leap is steady once its air has stood still for so long.
const STILL_YR: f64 = 300.0;
/// A spin-up has settled if its last repeat changes the air by less than this.
const SETTLED_M_PER_YR: f64 = 1e-3;

/// The model, set up for one timeline.
#[derive(Debug, Clone)]
pub struct Transient<'a> {
    pub(crate) settings: &'a FirnSettings,
    pub(crate) timeline: Timeline,
    pub(crate) reference_years: Range<i32>,
    /// Whether its states have only the sums, which is all that a trend needs.
    pub(crate) is_brief: bool,
}

/// One column's run.
#[derive(Debug, Clone)]
pub struct ColumnHistory {
    /// At the end of the spin-up, and after each step of [`Transient::record`].
    pub states: Vec<State>,
    /// After the last step.
    pub profile: Profile,
    /// The rate at which the air changed in the last repeat of the spin-up.
    pub drift_m_per_yr: f64,
    /// Whether the law left its calibration during the record, so that a guard acted.
    pub is_guarded: bool,
    /// The work done: the number of layers, summed over all steps.
    pub layer_steps: usize,
}

impl ColumnHistory {
    /// Whether the spin-up left the column steady.
    pub fn is_settled(&self) -> bool {
        self.drift_m_per_yr.abs() < SETTLED_M_PER_YR
    }
}

/// A column at the end of its spin-up. It depends only on the settings, and on the weather of the reference years.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct SpunUp {
    saved: Saved,
    drift_m_per_yr: f64,
}

impl<'a> Transient<'a> {
    /// Finds the reference interval in the record.
    pub fn new(settings: &'a FirnSettings, timeline: Timeline) -> Result<Self> {
        let whole = timeline.whole_years();
        let reference_years = match settings.reference_years {
            Some([first, last]) => first..last + 1,
            None => whole.start..whole.end.min(whole.start + i32::from(settings.reference_span_yr)),
        };
        if reference_years.is_empty()
            || reference_years.start < whole.start
            || reference_years.end > whole.end
        {
            let wanted =
                settings.reference_years.map_or("one whole calendar year".to_owned(), |[first, last]| {
                    format!("all of {first} to {last}")
                });
            return Err(Error::input(
                format!(
                    "the climate runs from {:.2} to {:.2}, but the spin-up needs {wanted}",
                    timeline.first_yr,
                    timeline.end_yr()
                ),
                "Give a longer record, or change `stages.firn.reference_years`",
            ));
        }
        Ok(Self { settings, timeline, reference_years, is_brief: false })
    }

    /// The first and last year of the climate that is taken to hold the firn steady.
    pub fn reference_years(&self) -> [i32; 2] {
        [self.reference_years.start, self.reference_years.end - 1]
    }

    /// The steps of the reference years.
    pub fn reference(&self) -> Range<usize> {
        self.timeline.steps_in(self.reference_years.clone())
    }

    /// The steps that follow the spin-up: those from the start of the reference interval on.
    pub fn record(&self) -> Timeline {
        let first = self.reference().start;
        Timeline {
            first_yr: self.timeline.time_yr(first),
            steps: self.timeline.steps - first,
            ..self.timeline
        }
    }

    /// The weather as far as the reference years and a trend over some `sampling` need it.
    pub(crate) fn enough<'w>(&self, weather: &'w [Weather], sampling: &Sampling) -> &'w [Weather] {
        let steps = (sampling.span_yr[1] + SPARE_YR - self.timeline.first_yr) / self.timeline.step_yr;
        &weather[..(steps as usize + 3).max(self.reference().end).min(weather.len())]
    }

    /// Runs one column, given its weather in every step of the timeline.
    pub fn run(&self, weather: &[Weather]) -> ColumnHistory {
        self.follow(&self.spin_up(weather), weather, |_, _| {})
    }

    /// The column that a spin-up starts from, and whether it is all ice.
    fn first_guess(&self, reference: &[Weather]) -> (Column<'a>, bool) {
        let per_year = |amount: fn(&Weather) -> f64| self.timeline.per_year(reference, amount);
        let site = ColumnClimate {
            temperature_k: mean(reference.iter().map(Weather::surface_k)),
            accumulation_kg_m2_per_yr: per_year(Weather::net_snow_kg_m2).max(0.0),
        };
        let is_ice = site.accumulation_kg_m2_per_yr < MIN_SNOW_KG_M2_PER_YR;
        let layers = if is_ice {
            start::ice(site.temperature_k)
        } else {
            start::steady(site, self.timeline.step_yr, self.settings)
        };
        let mut column = Column::new(layers, site, self.timeline.step_yr, self.settings);
        column.export_kg_m2_per_yr = per_year(|step| step.net_snow_kg_m2() + step.rainfall_kg_m2);
        if let Some(percolation) = self.settings.percolating() {
            let snow_kg_m2_per_yr = site.accumulation_kg_m2_per_yr.max(MIN_SNOW_KG_M2_PER_YR);
            column.crust_pores =
                percolation.crust_pores_at(per_year(|step| step.melt_kg_m2) / snow_kg_m2_per_yr);
        }
        (column, is_ice)
    }

    /// Repeats the reference interval until the column is steady.
    pub(crate) fn spin_up(&self, weather: &[Weather]) -> SpunUp {
        self.spin_up_leaping(weather, MAX_LEAPS)
    }

    /// The spin-up that the model of the settings starts from.
    pub fn start(&self, weather: &[Weather]) -> SpunUp {
        if self.settings.model == Model::Split {
            self.spin_up(&self.with_sensitivity(weather, 0.0))
        } else {
            self.spin_up(weather)
        }
    }

    /// After each of so many repeats it leaps to the steady state that the repeat points to. If that has not
    /// settled it, it waits until every layer has left the column.
    fn spin_up_leaping(&self, weather: &[Weather], mut leaps: usize) -> SpunUp {
        let settings = self.settings;
        let reference = &weather[self.reference()];
        let (mut column, mut is_ice) = self.first_guess(reference);
        let site = column.site;
        let repeat_yr = reference.len() as f64 * self.timeline.step_yr;
        let means_k = self.means_k(reference, reference, site);
        let mut repeats = 0;
        let mut elapsed_yr = 0.0;
        let mut still_yr = 0.0;
        loop {
            column.sums = State::default();
            let before = (leaps > 0 && !is_ice && settings.cfm.on().is_none()).then(|| column.layers.clone());
            // At the very start a running mean has no past, and takes its first whole value.
            let first_whole = if repeats == 0 { self.running_steps().min(means_k.len()) - 1 } else { 0 };
            for (index, step) in reference.iter().enumerate() {
                column.site.temperature_k = means_k[index.max(first_whole)];
                column.step(step);
            }
            column.site.temperature_k = site.temperature_k;
            repeats += 1;
            elapsed_yr += repeat_yr;
            let drift_m_per_yr = column.sums.massless_m() / repeat_yr;
            if let Some(cfm) = settings.cfm.on() {
                if repeats >= cfm.repeats {
                    return SpunUp { saved: Saved::of(&column), drift_m_per_yr };
                }
                continue;
            }
            // Runoff is the model's own, so the flow that balances it is learnt as it goes.
            column.export_kg_m2_per_yr = column.sums.balance_kg_m2 / repeat_yr;
            if column.export_kg_m2_per_yr <= 0.0 && !is_ice {
                column.layers = start::ice(site.temperature_k);
                elapsed_yr = 0.0;
                is_ice = true;
                continue;
            }
            let renewal_yr = if is_ice { ICE_RENEWAL_YR } else { column.layers.age_yr[0] + repeat_yr };
            // Refreezing warms the column, and firn laid down before it had warmed must leave too.
            let renewals = if drift_m_per_yr.abs() < SETTLED_M_PER_YR / 4.0 { 1.0 } else { MAX_RENEWALS };
            let is_still = before.is_some() && drift_m_per_yr.abs() < negligible_m_per_yr(site);
            still_yr = if is_still { still_yr + repeat_yr } else { 0.0 };
            let remaining = before.and_then(|before| column.remaining(&before, repeat_yr));
            if remaining.as_ref().is_some_and(|remaining| remaining.is_negligible(site, drift_m_per_yr))
                || (remaining.is_none() && still_yr >= STILL_YR)
                || elapsed_yr >= settings.max_spin_up_yr.min(renewals * renewal_yr)
            {
                return SpunUp { saved: Saved::of(&column), drift_m_per_yr };
            }
            if let Some(remaining) = remaining {
                column.layers = remaining.layers;
                leaps -= 1;
            }
        }
    }

    pub(crate) fn column(&self, start: &SpunUp) -> Column<'a> {
        start.saved.column(self.timeline.step_yr, self.settings)
    }

    /// `watch` sees the column after each number of steps.
    pub(crate) fn follow(
        &self,
        start: &SpunUp,
        weather: &[Weather],
        mut watch: impl FnMut(usize, &Column<'_>),
    ) -> ColumnHistory {
        let mut column = self.column(start);
        let record = &weather[self.reference().start..];
        let mut states = vec![column.state()];
        for (step, mean_k) in record.iter().zip(self.means_k(&weather[self.reference()], record, column.site))
        {
            column.site.temperature_k = mean_k;
            column.step(step);
            watch(states.len(), &column);
            states.push(if self.is_brief { column.sums } else { column.state() });
        }
        let Column { is_guarded, layer_steps, .. } = column;
        ColumnHistory {
            states,
            profile: Profile::of(&column.layers),
            drift_m_per_yr: start.drift_m_per_yr,
            is_guarded,
            layer_steps,
        }
    }

    fn running_steps(&self) -> usize {
        (RUNNING_MEAN_YR / self.timeline.step_yr).round() as usize
    }

    /// The laws' mean temperature in each of some steps that follow repeats of the reference interval.
    fn means_k(&self, reference: &[Weather], steps: &[Weather], site: ColumnClimate) -> Vec<f64> {
        if self.settings.mean_temperature == MeanTemperature::Reference {
            return vec![site.temperature_k; steps.len()];
        }
        let count = self.running_steps();
        let hamming: Vec<f64> =
            (0..count).map(|n| 0.54 - 0.46 * (TAU * n as f64 / (count - 1) as f64).cos()).collect();
        let before: Vec<&Weather> = reference.iter().rev().cycle().take(count - 1).collect();
        let all_k: Vec<f64> = before.into_iter().rev().chain(steps).map(Weather::surface_k).collect();
        let total: f64 = hamming.iter().sum();
        all_k
            .windows(count)
            .map(|window| window.iter().zip(&hamming).map(|(k, weight)| k * weight).sum::<f64>() / total)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Law;
    use crate::testing::climate;
    use icemass_core::Switch;

    fn run(settings: &FirnSettings, (timeline, weather): (Timeline, Vec<Weather>)) -> ColumnHistory {
        Transient::new(settings, timeline).unwrap().run(&weather)
    }

    /// Herron and Langway (1980), eqs 7 to 10: ln(ρ / (ρᵢ − ρ)) is linear in depth in each stage.
    #[test]
    fn a_constant_climate_gives_the_analytic_profile() {
        let [k0, k1] = [(11.0, 10_160.0), (575.0, 21_400.0)]
            .map(|(scale, energy)| scale * f64::exp(-energy / (8.314 * 250.0)));
        let logit = |density: f64| (density / (917.0 - density)).ln();
        let critical_m = (logit(550.0) - logit(350.0)) / (0.917 * k0);
        let exact = |z_m: f64| {
            let logit = logit(350.0)
                + 0.917 * (k0 * z_m.min(critical_m) + k1 * (z_m - critical_m).max(0.0) / 0.5_f64.sqrt());
            917.0 / (1.0 + (-logit).exp())
        };
        let error = |steps_per_yr, merge| {
            let settings = FirnSettings { law: Law::HerronLangway, merge, ..FirnSettings::default() };
            let history = run(&settings, climate(steps_per_yr, |_| Weather::dry(250.0, 500.0)));
            assert!(history.is_settled() && !history.is_guarded && history.profile.density_kg_m3.len() > 90);
            let misses = history
                .profile
                .density_kg_m3
                .iter()
                .take(90)
                .zip(0..)
                .map(|(found, bin)| found - exact(f64::from(bin) + 0.5));
            mean(misses.map(|miss| miss * miss)).sqrt()
        };
        let errors = [1, 4, 16].map(|steps| error(steps, Switch::Off));
        // A layer lags by half a step, in which the top firn gains 0.7 kg/m³ at the finest.
        assert!(errors[2] < 0.7 && errors.windows(2).all(|pair| pair[0] > 2.5 * pair[1]), "{errors:?}");
        assert!(error(12, FirnSettings::default().merge) < 2.0);
    }

    /// Waiting renews the whole column, so it cannot keep an error of the leaps.
    #[test]
    fn leaping_ends_where_waiting_does_in_a_third_of_the_steps() {
        for (mean_k, snow_kg_m2, melt_kg_m2) in
            [(228.0, 80.0, 0.0), (243.0, 250.0, 0.0), (254.0, 450.0, 150.0)]
        {
            let (timeline, weather) = climate(12, |time_yr| {
                let summer = -(TAU * time_yr).cos();
                let year = (2.4 * time_yr.floor()).sin();
                let dry = Weather::dry(
                    mean_k + 14.0 * summer + year,
                    snow_kg_m2 * (1.0 + 0.2 * year + 0.3 * summer),
                );
                Weather { melt_kg_m2: melt_kg_m2 * (3.0 + year) * summer.max(0.0), ..dry }
            });
            let settings = FirnSettings::default();
            let model = Transient::new(&settings, timeline).unwrap();
            let [leapt, waited] = [MAX_LEAPS, 0].map(|leaps| model.spin_up_leaping(&weather, leaps));
            assert!(3 * model.column(&leapt).layer_steps < model.column(&waited).layer_steps, "{mean_k}");
            let [leapt, waited] =
                [leapt, waited].map(|start| model.follow(&start, &weather, |_, _| {}).states);
            assert!((leapt[0].air_m - waited[0].air_m).abs() < 0.1, "{:?} {:?}", leapt[0], waited[0]);
            assert!((leapt[0].temperature_10m_k - waited[0].temperature_10m_k).abs() < 0.02);
            // Either may still drift by a quarter of a millimetre a year.
            let trend_m_per_yr =
                |states: &[State]| (states[360].massless_m() - states[240].massless_m()) / 10.0;
            assert!((trend_m_per_yr(&leapt) - trend_m_per_yr(&waited)).abs() < 5e-4, "{mean_k}");
        }
    }

    /// Where much of a little snow melts, water carries mass below the newest slab. Steady, the ages there follow no simple rule.
    #[test]
    fn wet_firn_with_little_snow_settles_in_a_few_repeats() {
        for (snow_kg_m2, melt_kg_m2) in [(140.0, 50.0), (160.0, 70.0), (100.0, 30.0)] {
            let (timeline, weather) = climate(12, |time_yr| {
                let summer = -(TAU * time_yr).cos();
                let year = (2.4 * time_yr.floor()).sin();
                let dry = Weather::dry(250.0 + 16.0 * summer + year, snow_kg_m2 * (1.0 + 0.2 * year));
                Weather { melt_kg_m2: melt_kg_m2 * 3.0 * (3.0 + year) * summer.max(0.0), ..dry }
            });
            let settings = FirnSettings::default();
            let model = Transient::new(&settings, timeline).unwrap();
            let start = model.spin_up(&weather);
            let column = model.column(&start);
            let repeats = column.layer_steps / column.layers.len() / model.reference().len();
            assert!(repeats < 8 && start.drift_m_per_yr.abs() < 2e-4, "{snow_kg_m2}: {repeats}");
        }
    }

    /// One has hardly any snow, and most of the other's runs off. Their climates repeat, so their true trends are none.
    #[test]
    fn a_column_that_gains_too_little_to_leap_stops_once_its_air_is_still() {
        for (mean_k, snow_kg_m2, melt_kg_m2, reference_span_yr) in
            [(250.0, 1.5, 0.0, 10), (255.0, 20.0, 33.0, 2)]
        {
            let (timeline, weather) = climate(12, |time_yr| {
                let summer = -(TAU * time_yr).cos();
                let dry = Weather::dry(mean_k + 14.0 * summer, snow_kg_m2);
                Weather { melt_kg_m2: melt_kg_m2 * 3.0 * summer.max(0.0), ..dry }
            });
            let settings = FirnSettings { reference_span_yr, ..FirnSettings::default() };
            let model = Transient::new(&settings, timeline).unwrap();
            let [stopped, waited] = [MAX_LEAPS, 0].map(|leaps| model.spin_up_leaping(&weather, leaps));
            assert!(2 * model.column(&stopped).layer_steps < model.column(&waited).layer_steps, "{mean_k}");
            let trend_m_per_yr = model.follow(&stopped, &weather, |_, _| {}).states[360].massless_m() / 30.0;
            assert!(trend_m_per_yr.abs() < 1e-4, "{mean_k}: {trend_m_per_yr}");
        }
    }

    /// Melt comes only in the warm afternoons of a few weeks, and snow only in storms.
    #[test]
    fn hours_days_and_months_of_the_same_weather_give_the_same_column() {
        let hour = |hour: usize| {
            let [year, week, day] = [8640.0, 216.0, 24.0].map(|period| -(TAU * hour as f64 / period).cos());
            let temperature_k = 254.0 + 14.0 * year + 4.0 * week + 3.0 * day;
            let melt_kg_m2 = 0.3 * (temperature_k - 270.0).max(0.0);
            Weather { melt_kg_m2, ..Weather::dry(temperature_k.min(273.15), 0.25 * f64::from(week > 0.8)) }
        };
        let settings = FirnSettings { max_spin_up_yr: 40.0, ..FirnSettings::default() };
        let [hourly, daily, monthly] = [1, 24, 720].map(|hours| {
            let step = |step: usize| {
                let sum = |value: fn(Weather) -> f64| {
                    (step * hours..(step + 1) * hours).map(hour).map(value).sum::<f64>()
                };
                let dry = Weather::dry(
                    sum(|hour| hour.temperature_k) / hours as f64,
                    sum(|hour| hour.snowfall_kg_m2),
                );
                Weather { melt_kg_m2: sum(|hour| hour.melt_kg_m2), ..dry }
            };
            let timeline = Timeline { first_yr: 1980.0, step_yr: hours as f64 / 8640.0, steps: 8640 / hours };
            let history = run(&settings, (timeline, (0..timeline.steps).map(step).collect()));
            history.states[timeline.steps]
        });
        assert!(hourly.refrozen_kg_m2 > 200.0, "{hourly:?}");
        for other in [daily, monthly] {
            // Columns that wait until all their layers are new differ by 3.0% between months and hours.
            assert!((other.air_m / hourly.air_m - 1.0).abs() < 0.035, "{other:?} {hourly:?}");
            assert!((other.air_10m_m - hourly.air_10m_m).abs() < 0.1, "{other:?} {hourly:?}");
        }
    }

    #[test]
    fn more_melt_takes_the_air_away_gradually() {
        let air_m = |melt_kg_m2: f64| {
            let weather = |time_yr: f64| {
                let summer = -(TAU * time_yr).cos();
                Weather {
                    melt_kg_m2: melt_kg_m2 * 3.0 * summer.max(0.0),
                    ..Weather::dry(255.0 + 14.0 * summer, 400.0)
                }
            };
            run(&FirnSettings::default(), climate(12, weather)).states[0].air_m
        };
        let all_m: Vec<f64> = (0..40).map(|step| air_m(25.0 * f64::from(step))).collect();
        assert!(all_m[0] > 15.0 && all_m[39] < 1.0, "{all_m:?}");
        assert!(
            all_m.windows(2).all(|pair| (-0.05..0.1 * all_m[0]).contains(&(pair[0] - pair[1]))),
            "{all_m:?}"
        );
    }

    #[test]
    fn a_repeating_climate_holds_the_air_steady_with_or_without_melt() {
        for (mean_k, melt_kg_m2) in [(241.0, 0.0), (255.0, 150.0), (262.0, 3000.0)] {
            let weather = |time_yr: f64| {
                let summer = -(TAU * time_yr).cos();
                Weather {
                    melt_kg_m2: melt_kg_m2 * 3.0 * summer.max(0.0),
                    ..Weather::dry(mean_k + 14.0 * summer, 400.0)
                }
            };
            let history = run(&FirnSettings::default(), climate(12, weather));
            let (first, last) = (history.states[0], history.states[360]);
            // Under 1 mm a year.
            assert!(
                (last.air_m - first.air_m).abs() < 0.03 && last.height_m().abs() < 0.03,
                "{mean_k}: {first:?} {last:?}"
            );
            assert_eq!(last.air_m < 1.0, melt_kg_m2 > 400.0);
        }
    }
}
