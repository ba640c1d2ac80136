//! The `--period` of `tables` and `compare`.

use icemass_core::time::{format_day, parse_date};
use icemass_core::units::DAY_S;
use icemass_core::{Error, Result, Weights};
use icemass_stages::Run;
use std::path::Path;

/// A part of a run's record.
pub(super) struct Period {
    /// From the midnight that begins its first day to the one that ends its last.
    pub(super) span_s: [f64; 2],
    /// What each epoch counts for in its rate.
    pub(super) weights: Weights,
}

fn midnight_s(day: &str) -> Result<f64> {
    let not_a_day = || {
        Error::input(
            format!("`--period` has `{day}`, which is not a date or is ambiguous"),
            "Write it as 2003-10-01",
        )
    };
    Ok((parse_date(day, None).ok_or_else(not_a_day)? / DAY_S).floor() * DAY_S)
}

/// From the midnight that begins the first of two days to the one that ends the last.
pub(super) fn span_s(days: &[String; 2]) -> Result<[f64; 2]> {
    let span_s = [midnight_s(&days[0])?, midnight_s(&days[1])? + DAY_S];
    if span_s[1] <= span_s[0] {
        return Err(Error::input("`--period` ends before it starts", "Swap its days"));
    }
    Ok(span_s)
}

/// The first and the last day of such a span.
pub(super) fn days([start_s, end_s]: [f64; 2]) -> [String; 2] {
    [start_s, end_s - DAY_S].map(format_day)
}

impl Period {
    /// From its first and last day.
    pub(super) fn of(run: &Run, folder: &Path, days: &[String; 2]) -> Result<Self> {
        let span_s = span_s(days)?;
        let weights = run.main()?.surface().weights(span_s);
        Ok(Self { span_s, weights: weights.map_err(|error| error.in_file(folder))? })
    }

    pub(super) fn days(&self) -> [String; 2] {
        days(self.span_s)
    }
}
