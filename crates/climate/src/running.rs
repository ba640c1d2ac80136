//! Running sums, such as ERA5-Land's since midnight. No attribute tells them from each step's own sum, but their values do.

use crate::variable::Variable;
use icemass_core::Result;

/// So many new starts settle it.
const ENOUGH_STARTS: usize = 60;
/// The times are looked at in runs, which double from this, since a few rule out most records.
const FIRST_RUN: usize = 32;
/// Packing may lower a sum by this part of the largest.
const ROUNDING: f64 = 1e-3;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Every {
    Day,
    Month,
    Year,
    Never,
}

/// When running sums start anew.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Restart {
    every: Every,
    /// Whether a sum is stamped with its end, so that midnight's is the last of its day.
    is_stamped_at_end: bool,
}

/// What the values so far say of one way to restart.
struct Evidence {
    restart: Restart,
    starts: usize,
    /// The sums over all nodes of the first and the last value of each stretch, and the steps in those.
    firsts: f64,
    lasts: f64,
    steps: usize,
}

impl Restart {
    /// Whether the sum starts anew with a value.
    pub(crate) fn starts_at(self, variable: &Variable, time: usize) -> bool {
        let stretch = |time: usize| {
            // About 20 s: more than any rounding, and less than any step.
            let month = variable.months[time] + if self.is_stamped_at_end { -1e-5 } else { 1e-5 };
            match self.every {
                Every::Day => variable.calendar.day_of(month).floor(),
                Every::Month => month.floor(),
                Every::Year => (month / 12.0).floor(),
                Every::Never => 0.0,
            }
        };
        time > 0 && stretch(time) != stretch(time - 1)
    }

    pub(crate) fn since(self) -> &'static str {
        match self.every {
            Every::Day => "midnight",
            Every::Month => "the month began",
            Every::Year => "the year began",
            Every::Never => "the record began",
        }
    }

    /// How a variable's sums restart, if they run at all: they never fall in between, and end many times as high as they start.
    pub(crate) fn of(variable: &Variable, nodes: &[usize], step_days: f64) -> Result<Option<Self>> {
        let spans =
            [(Every::Never, f64::INFINITY), (Every::Year, 365.0), (Every::Month, 30.0), (Every::Day, 1.0)];
        let ways = spans.into_iter().filter(|(_, days)| *days > 1.9 * step_days);
        let ways = ways
            .flat_map(|(every, _)| [true, false].map(|is_stamped_at_end| Self { every, is_stamped_at_end }));
        let mut open: Vec<Evidence> =
            ways.map(|restart| Evidence { restart, starts: 0, firsts: 0.0, lasts: 0.0, steps: 0 }).collect();

        let mut before = Vec::<f64>::new();
        let mut largest = 0.0_f64;
        let mut times = 0..0;
        let is_settled = |way: &Evidence| way.starts >= ENOUGH_STARTS && way.lasts > 0.0;
        while times.end < variable.months.len() && !open.first().is_none_or(is_settled) {
            times = times.end..variable.months.len().min(FIRST_RUN.max(2 * times.end));
            variable.read(times.clone(), nodes, |time, values| {
                largest = values.iter().fold(largest, |largest, value| largest.max(value.abs()));
                let has_fallen =
                    values.iter().zip(&before).any(|(now, before)| *now < before - ROUNDING * largest);
                open.retain(|way| !has_fallen || way.restart.starts_at(variable, time));
                let sum: f64 = values.iter().filter(|value| !value.is_nan()).sum();
                for way in &mut open {
                    let ends = time + 1 == variable.months.len() || way.restart.starts_at(variable, time + 1);
                    if time == 0 || way.restart.starts_at(variable, time) {
                        way.starts += 1;
                        way.firsts += sum;
                    }
                    way.lasts += if ends { sum } else { 0.0 };
                    way.steps += 1;
                }
                values.clone_into(&mut before);
                Ok(())
            })?;
        }
        // A sum of n like steps ends n times as high as it starts. Seasons make the first step larger than most.
        let grows = |way: &&Evidence| {
            let steps = way.steps as f64 / way.starts as f64;
            way.lasts > 0.0 && way.lasts > way.firsts * (0.3 * steps).max(1.5)
        };
        Ok(open.iter().find(grows).map(|way| way.restart))
    }
}
