//! Dates as people and spreadsheets write them.

use super::midnight_s;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Which comes first in a date such as `03/04/2005`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DayOrder {
    /// 3 April.
    DayFirst,
    /// 4 March.
    MonthFirst,
}

/// The instant of a date with a four-digit year and, optionally, a time of day and a UTC offset.
///
/// Without an `order`, a date that has two readings gives `None`.
pub fn parse_date(text: &str, order: Option<DayOrder>) -> Option<f64> {
    let text = text.trim().to_lowercase();
    let Some(colon) = text.find(':') else {
        return day_s(&text, order);
    };
    let day = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    Some(day_s(day.trim_end_matches('t'), order)? + clock_s(&text[day.len()..])?)
}

fn day_s(text: &str, order: Option<DayOrder>) -> Option<f64> {
    let parts: Vec<&str> = text.split(['-', '/', '.', ',', ' ']).filter(|part| !part.is_empty()).collect();
    let build = |year: &str, month: &str, day: &str| {
        let year = year.parse().ok().filter(|_| year.len() == 4)?;
        midnight_s(year, month_number(month)?, day.parse().ok()?)
    };
    match parts[..] {
        [packed] if packed.len() == 8 && packed.is_ascii() => {
            build(&packed[..4], &packed[4..6], &packed[6..])
        }
        [year, month, day] if year.len() == 4 && year.parse::<i16>().is_ok() => build(year, month, day),
        [a, b, year] => match (build(year, b, a), build(year, a, b), order) {
            (one, other, _) if a.parse::<i8>().is_err() || b.parse::<i8>().is_err() => one.or(other),
            (day_first, _, Some(DayOrder::DayFirst)) => day_first,
            (_, month_first, Some(DayOrder::MonthFirst)) => month_first,
            (Some(one), Some(other), None) => (one == other).then_some(one),
            (one, other, None) => one.or(other),
        },
        _ => None,
    }
}

fn month_number(text: &str) -> Option<i8> {
    let named = MONTHS.iter().position(|month| text.len() >= 3 && month.starts_with(text));
    named.map(|index| index as i8 + 1).or_else(|| text.parse().ok())
}

/// Seconds from UTC midnight to `5:51`, `05:51:28.003z`, `5:51 pm` or `06:51:28+01:00`.
fn clock_s(text: &str) -> Option<f64> {
    let text = text.trim_end_matches("utc").trim_end_matches("gmt").trim_end_matches('z').trim();
    let (clock, offset_s) = match text.find(['+', '-']) {
        Some(at) => (text[..at].trim(), utc_offset_s(&text[at..])?),
        None => (text, 0.0),
    };
    let half_day = [("am", 0.0), ("pm", 12.0)].into_iter().find(|(suffix, _)| clock.ends_with(suffix));
    let digits = if half_day.is_some() { clock[..clock.len() - 2].trim() } else { clock };
    let fields: Vec<f64> =
        digits.split(':').map(|f| f.replace(',', ".").parse().ok()).collect::<Option<_>>()?;
    let (hour, minute, second) = match fields[..] {
        [hour, minute] => (hour, minute, 0.0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let valid = (0.0..24.0).contains(&hour) && (0.0..60.0).contains(&minute) && (0.0..61.0).contains(&second);
    let hour = half_day.map_or(hour, |(_, first_hour)| hour % 12.0 + first_hour);
    valid.then_some(hour * 3600.0 + minute * 60.0 + second - offset_s)
}

fn utc_offset_s(text: &str) -> Option<f64> {
    let digits = text[1..].replace(':', "");
    let number = f64::from(digits.parse::<u16>().ok()?);
    let minutes =
        if digits.len() > 2 { (number / 100.0).floor() * 60.0 + number % 100.0 } else { number * 60.0 };
    Some(if text.starts_with('-') { -60.0 } else { 60.0 } * minutes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    #[test]
    fn spellings_of_one_instant_agree() {
        // 31 days of January, 13 of February, then 17 h 30 min.
        let expected = 44.0 * 86_400.0 + 63_000.0;
        for text in [
            "2000-02-14T17:30:00Z",
            "2000-2-14 17:30",
            "2000/02/14 17:30:00.000 UTC",
            "2000-02-14T18:30:00+01:00",
            "2000-02-14 14:00:00-0330",
            "14.02.2000 17:30",
            "2/14/2000 5:30 PM",
            "14-Feb-2000 17:30",
            "February 14, 2000 17:30",
            "20000214T17:30",
        ] {
            assert_eq!(parse_date(text, None), Some(expected), "{text}");
        }
    }

    #[test]
    fn doubtful_dates_are_refused() {
        for text in ["03/04/2005", "2005-02-30", "14/02/05", "2005-01-01 25:00", "2005", ""] {
            assert_eq!(parse_date(text, None), None, "{text}");
        }
        assert_eq!(parse_date("03/04/2005", Some(DayOrder::DayFirst)), midnight_s(2005, 4, 3));
        assert_eq!(parse_date("03/04/2005", Some(DayOrder::MonthFirst)), midnight_s(2005, 3, 4));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn any_text_gives_an_instant_or_nothing(text in "(2005-01-02)?[0-9:/ .,+apmtzé−-]{0,20}") {
            prop_assert!(parse_date(&text, None).is_none_or(f64::is_finite));
        }
    }
}
