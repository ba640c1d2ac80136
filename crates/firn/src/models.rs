//! The choice among the models, and what each needs of the record.

use crate::{ClimateDoubt, FirnSettings, HeightError, Model, Sampling, SpunUp, State, Transient, annual};
use icemass_core::statistics::mean;
use icemass_core::units::WATER_DENSITY_KG_M3;
use icemass_core::{Error, FirnChange, Result, Timeline, Weather};
use std::ops::Range;

/// The record may fall short of the period by this much, which is rounding in the calendars.
const SLACK_YR: f64 = 0.01;

/// A model, checked against a record and a period.
pub struct Plan<'a> {
    settings: &'a FirnSettings,
    timeline: Timeline,
    sampling: Sampling,
    /// None for the annual model.
    transient: Option<Transient<'a>>,
}

/// What a model finds for one column.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Modelled {
    /// Its part in the change of height.
    pub change: FirnChange,
    /// The mean surface balance of the record, with the climate's runoff if it has any and else the model's.
    pub balance_kg_m2_per_yr: f64,
    /// The air about its trend, as [`Sampling::swings`] gives it; empty for the annual model.
    pub swings_m: Vec<f32>,
    /// The surface balance beyond that of the reference years, summed up to the same times, in m of water.
    pub surplus_m: Vec<f32>,
    /// The causes of the change of air in a year, for the transient model where snow accumulates.
    pub error_per_yr: Option<HeightError>,
    /// Whether a law left its calibration.
    pub is_guarded: bool,
    /// Whether the spin-up, if there was one, left the column steady.
    pub is_settled: bool,
}

impl<'a> Plan<'a> {
    /// Refuses a record that is too short.
    pub fn new(settings: &'a FirnSettings, timeline: Timeline, mut sampling: Sampling) -> Result<Self> {
        if !settings.at_shot_times {
            sampling.weights.clear();
        }
        let transient =
            (settings.model != Model::Annual).then(|| Transient::new(settings, timeline)).transpose()?;
        let transient = transient.map(|model| Transient { is_brief: true, ..model });
        let plan = Self { settings, timeline, sampling, transient };
        let [start_yr, end_yr] = plan.sampling.span_yr;
        let years = plan.years();
        let (record, needed_yr, why) = match &plan.transient {
            Some(model) => (
                model.record(),
                [start_yr, end_yr],
                "the period, counted from the first reference year,".to_owned(),
            ),
            None if years.len() < 2 => {
                return Err(Error::input(
                    "the annual firn model needs a period in two calendar years or more",
                    "Set `stages.firn.model: transient`",
                ));
            }
            None => {
                let needed_yr =
                    [years.start + 1 - i32::from(settings.annual_layers), years.end].map(f64::from);
                (
                    timeline,
                    needed_yr,
                    format!(
                        "the annual model, with {} layers in each year of the period,",
                        settings.annual_layers
                    ),
                )
            }
        };
        if record.first_yr > needed_yr[0] + SLACK_YR || record.end_yr() < needed_yr[1] - SLACK_YR {
            return Err(Error::input(
                format!(
                    "the climate record is too short: it runs from {:.2} to {:.2}, but {why} needs {:.2} to {:.2}",
                    record.first_yr,
                    record.end_yr(),
                    needed_yr[0],
                    needed_yr[1]
                ),
                "Give a longer record, change `period`, or set `stages.firn: off`",
            ));
        }
        Ok(plan)
    }

    /// The calendar years that the period reaches into.
    fn years(&self) -> Range<i32> {
        (self.sampling.span_yr[0] + SLACK_YR).floor() as i32
            ..(self.sampling.span_yr[1] - SLACK_YR).ceil() as i32
    }

    /// The first and last year of the spin-up's climate, if the model has one.
    pub fn reference_years(&self) -> Option<[i32; 2]> {
        self.transient.as_ref().map(Transient::reference_years)
    }

    fn whole_column(&self) -> Option<&Transient<'a>> {
        self.transient.as_ref().filter(|_| self.settings.model == Model::Transient)
    }

    /// The other settings whose results show the transient model's error, each with its weight. The other models have none.
    pub fn alternatives(&self) -> Vec<(FirnSettings, f64)> {
        self.whole_column().map_or(Vec::new(), |model| model.alternatives(&self.sampling))
    }

    /// What the stated errors of a column's climate do to the transient model's trend.
    pub fn climate_doubt(&self, weather: &[Weather]) -> Option<ClimateDoubt> {
        self.whole_column().map(|model| model.climate_doubt(weather, &self.sampling))
    }

    /// The transient model's trend of the air, with none of the rest that [`Self::run`] finds.
    pub fn air_m_per_yr(&self, weather: &[Weather]) -> Option<f64> {
        let model = self.whole_column()?;
        Some(
            model
                .trend(&model.run(model.enough(weather, &self.sampling)), &self.sampling, State::massless_m)
                .0,
        )
    }

    /// Models one column, from its [`Transient::start`] if that is at hand.
    pub fn run(&self, weather: &[Weather], start: Option<&SpunUp>) -> Modelled {
        let mut modelled = self.model(weather, start);
        modelled.change.snowfall_kg_m2_per_yr = self.timeline.per_year(weather, |step| step.snowfall_kg_m2);
        modelled.change.temperature_k = mean(weather.iter().map(|step| step.temperature_k));
        modelled
    }

    fn model(&self, weather: &[Weather], start: Option<&SpunUp>) -> Modelled {
        let per_year = |amount| self.timeline.per_year(weather, amount);
        let gain: fn(&Weather) -> f64 = |step| step.net_snow_kg_m2() + step.rainfall_kg_m2;
        let runoff_kg_m2_per_yr = per_year((|step| step.runoff_kg_m2) as fn(&Weather) -> f64);
        let balance_kg_m2_per_yr = per_year(gain) - runoff_kg_m2_per_yr;
        let Some(model) = &self.transient else {
            let (change, is_guarded) = annual::change(weather, self.timeline, self.years(), self.settings);
            return Modelled {
                change,
                balance_kg_m2_per_yr,
                swings_m: Vec::new(),
                surplus_m: Vec::new(),
                error_per_yr: None,
                is_guarded,
                is_settled: true,
            };
        };
        let start = &start.cloned().unwrap_or_else(|| model.start(weather));
        // The model's own runoff is wanted for the whole record.
        let needed = if runoff_kg_m2_per_yr == 0.0 { weather } else { model.enough(weather, &self.sampling) };
        let (change, history, error_per_yr) = if self.settings.model == Model::Split {
            let (change, history) = model.split(start, weather, needed.len(), &self.sampling);
            (change, history, None)
        } else {
            let (history, error) = model.run_with_error(start, needed, self.sampling.span_yr);
            let (rate, sigma) = model.trend(&history, &self.sampling, State::massless_m);
            (FirnChange::of_air(rate, sigma), history, error)
        };
        let dry_end = history.states.last().filter(|_| runoff_kg_m2_per_yr == 0.0);
        let mut balance_m = model.series(&history, |state| state.balance_kg_m2 / WATER_DENSITY_KG_M3);
        if dry_end.is_none() {
            let mut sum_m = balance_m[0].1;
            for (point, step) in balance_m[1..].iter_mut().zip(&weather[model.reference().start..]) {
                sum_m += (gain(step) - step.runoff_kg_m2) / WATER_DENSITY_KG_M3;
                point.1 = sum_m;
            }
        }
        let [first, last] = [balance_m[0], balance_m[model.reference().len()]];
        let record_yr = model.record().end_yr() - model.record().first_yr;
        Modelled {
            change,
            balance_kg_m2_per_yr: dry_end
                .map_or(balance_kg_m2_per_yr, |state| state.balance_kg_m2 / record_yr),
            swings_m: self.sampling.swings(&model.series(&history, State::massless_m)),
            surplus_m: self.sampling.departures(&balance_m, (last.1 - first.1) / (last.0 - first.0)),
            error_per_yr,
            is_guarded: history.is_guarded,
            is_settled: history.is_settled(),
        }
    }
}
