//! The calendars of climate models (CF-1.8, section 4.4). Since their days differ, dates are compared
//! as months since the year 0, with the fraction of the month gone by.

use super::parse_date;
use crate::units::{DAY_S, duration_in_s};

const DAYS_BEFORE: [f64; 12] =
    [0.0, 31.0, 59.0, 90.0, 120.0, 151.0, 181.0, 212.0, 243.0, 273.0, 304.0, 334.0];
/// The first whole month after the Gregorian reform.
const REFORM_MONTH: f64 = 1582.0 * 12.0 + 10.0;

/// A way to count days.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Calendar {
    /// Julian until 1582, then Gregorian.
    Standard,
    /// Gregorian throughout.
    Proleptic,
    /// A leap day every fourth year.
    Julian,
    /// No leap days.
    Days365,
    /// A leap day every year.
    Days366,
    /// Months of 30 days.
    Days360,
}

impl Calendar {
    /// The calendar with this CF name.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.trim().to_lowercase().as_str() {
            "standard" | "gregorian" => Self::Standard,
            "proleptic_gregorian" => Self::Proleptic,
            "julian" => Self::Julian,
            "noleap" | "no_leap" | "365_day" => Self::Days365,
            "all_leap" | "366_day" => Self::Days366,
            "360_day" => Self::Days360,
            _ => return None,
        })
    }

    /// The mean length of its year.
    pub fn year_days(self) -> f64 {
        match self {
            Self::Days365 => 365.0,
            Self::Days366 => 366.0,
            Self::Days360 => 360.0,
            _ => 365.25,
        }
    }

    fn first_day(self, month: f64) -> f64 {
        let year = month.div_euclid(12.0);
        let in_year = month.rem_euclid(12.0) as usize % 12;
        // The last year whose February is over.
        let past = if in_year > 1 { year } else { year - 1.0 };
        let every = |years: f64| (past / years).floor();
        let leap_days = match self {
            Self::Days360 => return 30.0 * month,
            Self::Days365 => 0.0,
            Self::Days366 => past,
            Self::Julian => every(4.0) - 2.0,
            Self::Standard if month < REFORM_MONTH => every(4.0) - 2.0,
            Self::Standard | Self::Proleptic => every(4.0) - every(100.0) + every(400.0),
        };
        365.0 * year + DAYS_BEFORE[in_year] + leap_days
    }

    /// The number of a date's day, with its fraction.
    pub fn day_of(self, month: f64) -> f64 {
        let [first, next] = [0.0, 1.0].map(|step| self.first_day(month.floor() + step));
        first + (month - month.floor()) * (next - first)
    }

    /// The inverse of [`Self::day_of`].
    pub(crate) fn month_of(self, day: f64) -> f64 {
        let guess = (12.0 * day / self.year_days()).floor();
        let month = (-3..=6)
            .map(|step| guess + f64::from(step))
            .rfind(|&month| self.first_day(month) <= day)
            .unwrap_or(guess);
        month + (day - self.first_day(month)) / (self.first_day(month + 1.0) - self.first_day(month))
    }

    /// The date of an instant.
    pub fn month_at(time_s: f64) -> f64 {
        Self::Standard.month_of(Self::Standard.first_day(24_000.0) + time_s / DAY_S)
    }

    /// The instant of a date.
    pub fn instant_s(month: f64) -> f64 {
        (Self::Standard.day_of(month) - Self::Standard.first_day(24_000.0)) * DAY_S
    }

    fn date(self, year: f64, month: f64, days: f64) -> f64 {
        self.month_of(self.first_day(12.0 * year + month - 1.0) + days - 1.0)
    }

    fn epoch(self, text: &str) -> Option<f64> {
        let (date, clock) = text.trim().split_once([' ', 't']).unwrap_or((text.trim(), ""));
        let clock_s = parse_date(&format!("2000-01-01 {clock}"), None)
            .or_else(|| Some(clock.trim().parse::<f64>().ok()? * 3600.0));
        match (
            &date.split('-').map(|part| part.parse::<u16>().map(f64::from)).collect::<Vec<_>>()[..],
            clock_s,
        ) {
            (&[Ok(year), Ok(month @ 1.0..=12.0), Ok(day @ 1.0..=31.0)], Some(clock_s)) => {
                Some(self.date(year, month, day + clock_s / DAY_S))
            }
            _ => parse_date(text, None).map(Self::month_at),
        }
    }

    /// The dates that numbers in these units stand for. A month in `months since` is a calendar month.
    pub fn months(self, units: &str, numbers: &[f64]) -> Option<Vec<f64>> {
        let units = units.trim().to_lowercase();
        let each = |month: &dyn Fn(f64) -> f64| Some(numbers.iter().map(|&number| month(number)).collect());
        match units.split_once(" since ") {
            Some((step, epoch)) => {
                let epoch = self.epoch(epoch)?;
                match step.trim().trim_end_matches('s') {
                    "month" => each(&|number| epoch + number),
                    "year" | "yr" => each(&|number| epoch + 12.0 * number),
                    _ => {
                        let step_s = duration_in_s(step)?;
                        each(&|number| self.month_of(self.day_of(epoch) + number * step_s / DAY_S))
                    }
                }
            }
            None if units.starts_with("day as %y%m%d") => each(&|number| {
                self.date((number / 1e4).floor(), (number / 100.0).floor() % 100.0, number % 100.0)
            }),
            None if ["year", "yr", "decimal year"]
                .contains(&units.replace('_', " ").trim_end_matches('s')) =>
            {
                each(&|year| 12.0 * year)
            }
            None => None,
        }
    }
}

/// An instant in years of which each month is a twelfth, so that monthly epochs are evenly spaced.
pub fn calendar_year(time_s: f64) -> f64 {
    Calendar::month_at(time_s) / 12.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_calendar_reaches_march_2001_in_its_own_number_of_days() {
        for (name, units, number) in [
            ("standard", "days since 2000-01-01", 425.0),
            ("noleap", "days since 2000-1-1 00:00:0.0", 424.0),
            ("all_leap", "HOURS since 2000-01-01T12:00:00Z", 425.5 * 24.0),
            ("360_day", "days since 2000-01-01", 420.0),
            ("standard", "MONTHS since 01-Jan-2000 00:00:00", 14.0),
            ("standard", "day as %Y%m%d.%f", 20_010_301.0),
            ("proleptic_gregorian", "days since 1-1-1", 730_544.0),
            // The first of January in the Julian year 1 came two days earlier.
            ("standard", "days since 1-1-1", 730_546.0),
        ] {
            let found = Calendar::named(name).unwrap().months(units, &[number]).unwrap()[0];
            assert!((found - (2001.0 * 12.0 + 2.0)).abs() < 1e-9, "{name}, {units}: {found}");
        }
        assert_eq!(Calendar::instant_s(2001.0 * 12.0 + 2.0), 425.0 * DAY_S);
    }
}
