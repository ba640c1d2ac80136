//! Time. An instant is UTC seconds since 2000-01-01 00:00, with every day 86,400 s long.

mod calendar;
mod date;
mod instant;
mod slope;

pub use calendar::{Calendar, calendar_year};
pub use date::{DayOrder, parse_date};
pub use instant::{format_day, format_instant, midnight_s, now_s, year_of};
pub use slope::{Slope, between};

use crate::units::duration_in_s;
use std::sync::LazyLock;

/// What the numbers in a column of times mean.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TimeUnits {
    /// A count of equal steps from an epoch.
    Since {
        /// The length of one step.
        step_s: f64,
        /// The instant of zero.
        epoch_s: f64,
    },
    /// The year plus the fraction of that calendar year gone by.
    DecimalYears,
}

impl TimeUnits {
    /// Reads `decimal years`, or the CF form `seconds since 2000-01-01 12:00:00`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase().replace('_', " ");
        match text.split_once(" since ") {
            Some((step, epoch)) => {
                Some(Self::Since { step_s: duration_in_s(step)?, epoch_s: parse_date(epoch, None)? })
            }
            None => {
                matches!(text.trim_end_matches('s'), "decimal year" | "year").then_some(Self::DecimalYears)
            }
        }
    }

    /// The instant that a number stands for.
    pub fn instant_s(self, number: f64) -> f64 {
        match self {
            Self::Since { step_s, epoch_s } => epoch_s + number * step_s,
            Self::DecimalYears => {
                // Absurd years stay absurd instants, for the caller to refuse.
                let year = number.floor().clamp(-9000.0, 9000.0);
                let [start_s, end_s] = [0, 1].map(|n| midnight_s(year as i16 + n, 1, 1).unwrap_or(f64::NAN));
                start_s + (number - year) * (end_s - start_s)
            }
        }
    }
}

/// A span of time that includes its start and not its end. Either may be infinite.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct Period {
    /// The first instant inside.
    pub start_s: f64,
    /// The first instant after.
    pub end_s: f64,
}

impl Period {
    /// All of time.
    pub const ALWAYS: Self = Self { start_s: f64::NEG_INFINITY, end_s: f64::INFINITY };

    /// Whether an instant is inside.
    #[inline]
    pub fn contains(&self, time_s: f64) -> bool {
        (self.start_s..self.end_s).contains(&time_s)
    }
}

/// The instant of a count of TAI seconds since 2000-01-01 00:00 TAI.
pub fn from_tai_s(tai_s: f64) -> f64 {
    // The years and half years that began with a leap second, since TAI led UTC by 26 s in 1991 (IERS Bulletin C).
    const LEAPS: [f64; 11] =
        [1992.5, 1993.5, 1994.5, 1996.0, 1997.5, 1999.0, 2006.0, 2009.0, 2012.5, 2015.5, 2017.0];
    static LEAPS_S: LazyLock<[f64; 11]> =
        LazyLock::new(|| LEAPS.map(|year| Calendar::instant_s(12.0 * year)));
    LEAPS_S
        .iter()
        .fold(tai_s - 26.0, |time_s, leap_s| if time_s >= leap_s + 1.0 { time_s - 1.0 } else { time_s })
}

/// The day of a decimal year whose months are twelfths, as `2020-12-31`. Rounding must not take a month's start for the day before.
pub fn day_of(time_yr: f64) -> String {
    format_day(Calendar::instant_s(12.0 * time_yr + 1e-6))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tai_leads_by_the_leap_seconds_so_far() {
        for (year, month, lead_s) in [
            (1993, 6, 27.0),
            (1998, 6, 31.0),
            (2003, 1, 32.0),
            (2010, 7, 34.0),
            (2012, 6, 34.0),
            (2012, 7, 35.0),
            (2016, 1, 36.0),
            (2019, 10, 37.0),
        ] {
            let time_s = midnight_s(year, month, 1).unwrap() + 0.5;
            assert_eq!(from_tai_s(time_s + lead_s), time_s);
        }
    }

    #[test]
    fn the_glas_epoch_is_noon() {
        let units = TimeUnits::parse("Seconds since 2000-01-01 12:00:00").unwrap();
        assert_eq!(format_instant(units.instant_s(86_400.0 * 366.0 + 0.1236)), "2001-01-01T12:00:00.124");
    }

    #[test]
    fn decimal_years_follow_the_length_of_their_year() {
        let at = |year| format_instant(TimeUnits::DecimalYears.instant_s(year));
        assert_eq!(at(2004.5), "2004-07-02T00:00:00.000");
        assert_eq!(at(2005.5), "2005-07-02T12:00:00.000");
        assert!(at(1e300).starts_with("about the year"));
    }
}
