//! Instants, as seconds of UTC from 2000.

use crate::units::YEAR_S;
use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

const EPOCH: DateTime = DateTime::constant(2000, 1, 1, 0, 0, 0, 0);

/// The instant at which a day begins, if the calendar has that day.
pub fn midnight_s(year: i16, month: i8, day: i8) -> Option<f64> {
    let date = Date::new(year, month, day).ok()?;
    Some(date.at(0, 0, 0, 0).duration_since(EPOCH).as_secs_f64())
}

/// An instant as a year and its fraction, to within a day and a half.
pub fn year_of(time_s: f64) -> f64 {
    2000.0 + time_s / YEAR_S
}

/// The present instant.
pub fn now_s() -> f64 {
    jiff::tz::Offset::UTC.to_datetime(jiff::Timestamp::now()).duration_since(EPOCH).as_secs_f64()
}

/// An instant in ISO 8601, to the millisecond.
pub fn format_instant(time_s: f64) -> String {
    calendar(time_s).map_or_else(|| beyond_calendar(time_s), |time| format!("{time:.3}"))
}

/// The day of an instant, as `2003-10-28`.
pub fn format_day(time_s: f64) -> String {
    calendar(time_s).map_or_else(|| beyond_calendar(time_s), |time| time.date().to_string())
}

fn calendar(time_s: f64) -> Option<DateTime> {
    let millis = time_s.is_finite().then(|| (time_s * 1e3).round() as i64)?;
    EPOCH.checked_add(SignedDuration::from_millis(millis)).ok()
}

fn beyond_calendar(time_s: f64) -> String {
    format!("about the year {:.1e}", year_of(time_s))
}
