//! From the dates of a record to the even steps of a model.

use crate::units::Unit;
use icemass_core::statistics::median;
use icemass_core::time::{Calendar, format_day};
use icemass_core::units::{DAY_S, Per};
use icemass_core::{Error, Result, Timeline};

/// Keeps a date at the very start of a month or day from being rounded into the one before.
const NUDGE: f64 = 1e-3;

/// Where each of a record's values goes.
pub(crate) struct Cadence {
    pub(crate) timeline: Timeline,
    /// How far apart the values usually are.
    pub(crate) step_days: f64,
    /// Whether every value is stamped with the very start of a month, and the first with February's and the last with January's.
    seems_stamped_at_end: bool,
    calendar: Calendar,
    /// For each value its length in days, and its step unless that is an incomplete month.
    values: Vec<(f64, Option<usize>)>,
    /// Each step's length in days, and its number of values.
    steps: Vec<(f64, f64)>,
}

pub(crate) fn date(month: f64) -> String {
    format_day(Calendar::instant_s(month))
}

impl Cadence {
    /// `months` are dates within the steps, in order. A finer record is summed to months if `is_monthly`.
    pub(crate) fn of(months: &[f64], calendar: Calendar, is_monthly: bool) -> Result<Self> {
        let days: Vec<f64> = months.iter().map(|&month| calendar.day_of(month)).collect();
        let step_days = median(&mut days.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>());
        if days.len() < 2 {
            return Err(Error::input(
                "has one time, and the firn needs years of them",
                "Give a series, not a mean",
            ));
        }
        if let Some(at) = days
            .windows(2)
            .position(|pair| !(0.45 * step_days..1.6 * step_days).contains(&(pair[1] - pair[0])))
        {
            let cause = format!(
                "goes from {} to {}, but its steps are {step_days:.3} days long",
                date(months[at]),
                date(months[at + 1])
            );
            return Err(Error::input(cause, "Fill the gap, or leave out the times or files that come twice"));
        }
        let month_days = |first: f64, count: f64| calendar.day_of(first + count) - calendar.day_of(first);
        let mut cadence = Self {
            timeline: Timeline { first_yr: 0.0, step_yr: 0.0, steps: 0 },
            step_days,
            seems_stamped_at_end: months.len().is_multiple_of(12)
                && months
                    .iter()
                    .zip(1..)
                    .all(|(month, step)| (month.rem_euclid(12.0) - f64::from(step % 12)).abs() < 1e-6),
            calendar,
            values: Vec::new(),
            steps: Vec::new(),
        };
        let (first_month, step_months) = match step_days {
            27.5..31.5 | 359.0..367.0 => {
                let count = if step_days < 32.0 { 1.0 } else { 12.0 };
                // Dates on both sides of their steps' starts, as rounding leaves them, mean those starts.
                let by_each = months
                    .iter()
                    .zip(0..)
                    .map(|(month, step)| ((month + 1e-7) / count).floor() - f64::from(step));
                let first = count * by_each.take(24).fold(f64::MIN, f64::max);
                (0..months.len())
                    .for_each(|step| cadence.push_whole(month_days(first + count * step as f64, count)));
                (first, count)
            }
            ..27.5 if is_monthly => {
                let mut first = None;
                for run in months.chunk_by(|a, b| (a + 1e-6).floor() == (b + 1e-6).floor()) {
                    let month = (run[0] + 1e-6).floor();
                    let is_whole = (run.len() + 1) as f64 * step_days > month_days(month, 1.0) + NUDGE;
                    cadence.values.extend(std::iter::repeat_n(
                        (step_days, is_whole.then_some(cadence.steps.len())),
                        run.len(),
                    ));
                    cadence.steps.extend(is_whole.then_some((month_days(month, 1.0), run.len() as f64)));
                    first = first.or(is_whole.then_some(month));
                }
                (first.unwrap_or(months[0]), 1.0)
            }
            ..27.5 => {
                months.iter().for_each(|_| cadence.push_whole(step_days));
                let year = (months[0] / 12.0).floor() * 12.0;
                let start_day = (days[0] / step_days + NUDGE).floor() * step_days;
                let to_months = 12.0 / calendar.year_days();
                (year + (start_day - calendar.day_of(year)) * to_months, step_days * to_months)
            }
            _ => {
                return Err(Error::input(
                    format!("has steps of {step_days:.0} days"),
                    "Give years, months, or anything finer",
                ));
            }
        };
        cadence.timeline = Timeline {
            first_yr: first_month / 12.0,
            step_yr: step_months / 12.0,
            steps: cadence.steps.len(),
        };
        Ok(cadence)
    }

    fn push_whole(&mut self, days: f64) {
        self.values.push((days, Some(self.steps.len())));
        self.steps.push((days, 1.0));
    }

    /// What cannot be told from the dates, if they give cause to wonder.
    pub(crate) fn doubt(&self) -> Option<String> {
        let note = "its months run from 1 February to 1 January without bounds, and each is read as the month that starts then; if they are stamped with their ends, give `time_units` an earlier epoch";
        self.seems_stamped_at_end.then(|| note.to_owned())
    }

    /// How many values are in incomplete months.
    pub(crate) fn dropped(&self) -> usize {
        self.values.iter().filter(|(_, step)| step.is_none()).count()
    }

    /// A value's step, and the gain and offset that make it its part of that step's sum or mean.
    pub(crate) fn share(&self, value: usize, unit: Unit) -> Option<(usize, f64, f64)> {
        let own_days = self.values[value].0;
        let step = self.values[value].1?;
        let (days, count) = self.steps[step];
        let step_months = 12.0 * self.timeline.step_yr;
        // Months and years are their own measure, whatever their days.
        let months = if step_months > 0.99 { step_months } else { 12.0 * days / self.calendar.year_days() };
        let (gain, offset) = match unit {
            Unit::Level { offset_k } => (1.0, offset_k),
            Unit::Mass { kg_m2, per: None } => (kg_m2 * days / own_days, 0.0),
            Unit::Mass { kg_m2, per: Some(Per::Seconds(span_s)) } => (kg_m2 * days * DAY_S / span_s, 0.0),
            Unit::Mass { kg_m2, per: Some(Per::Month) } => (kg_m2 * months, 0.0),
            Unit::Mass { kg_m2, per: Some(Per::Year) } => (kg_m2 * months / 12.0, 0.0),
        };
        Some((step, gain / count, offset / count))
    }
}
