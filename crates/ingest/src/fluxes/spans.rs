//! The time that each row of a table of fluxes stands for.

use icemass_core::statistics::median;
use icemass_core::time::{Calendar, calendar_year};
use icemass_core::units::DAY_S;

const MONTH_YR: f64 = 1.0 / 12.0;
/// Dates are rounded to about this.
pub(super) const SLACK_YR: f64 = 2.5 / 365.25;
/// A flux that is measured now and then stands for at most this long on each side.
const REACH_YR: f64 = 1.0;

fn is_first_of_month(time_yr: f64) -> bool {
    (time_yr - (12.0 * time_yr).round() / 12.0).abs() < SLACK_YR
}

/// For rows with a start and an end, in order. A last day is included, if the next row or the next month begins after it.
pub(super) fn of_bounds(mut spans_yr: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    for row in 0..spans_yr.len() {
        let next_day_yr = calendar_year(Calendar::instant_s(12.0 * spans_yr[row][1]) + DAY_S);
        match spans_yr.get(row + 1) {
            Some(&[next_yr, _]) if (next_yr - spans_yr[row][1]).abs() < SLACK_YR => {
                spans_yr[row][1] = next_yr
            }
            _ if (12.0 * next_day_yr - (12.0 * next_day_yr).round()).abs() < 1e-6 => {
                spans_yr[row][1] = next_day_yr
            }
            _ => {}
        }
    }
    spans_yr
}

/// For rows with one time each, in order. Months and years are dated by their first day, or by their end if they are `at_ends`;
/// any other row stands for the time that is nearest to it.
pub(super) fn of_dates(times_yr: &[f64], at_ends: bool) -> Vec<[f64; 2]> {
    let step_yr = median(&mut times_yr.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>());
    let is_yearly = (step_yr - 1.0).abs() < SLACK_YR
        && times_yr.iter().all(|time_yr| (time_yr - time_yr.round()).abs() < SLACK_YR);
    let is_monthly = (step_yr - MONTH_YR).abs() < 1.5 * SLACK_YR;
    let month_of = |time_yr: f64| (12.0 * time_yr + if at_ends { -0.25 } else { 0.25 }).floor() / 12.0;
    let is_last_of_month = |time_yr: f64| (0.02..0.05).contains(&((12.0 * time_yr).ceil() - 12.0 * time_yr));
    let span = |(row, &time_yr): (usize, &f64)| {
        if is_yearly && times_yr.iter().all(|&time_yr| is_last_of_month(time_yr)) {
            return [time_yr.floor(), time_yr.floor() + 1.0];
        }
        if is_yearly {
            return [time_yr.round(), time_yr.round() + 1.0];
        }
        if is_monthly {
            let is_inside = !at_ends
                && (!is_first_of_month(time_yr) || times_yr.iter().all(|&time_yr| is_last_of_month(time_yr)));
            let start_yr = if is_inside { (12.0 * time_yr).floor() / 12.0 } else { month_of(time_yr) };
            return [start_yr, start_yr + MONTH_YR];
        }
        let half_yr =
            |other: Option<&f64>| other.map_or(step_yr, |other_yr| (other_yr - time_yr).abs()) / 2.0;
        let before = row.checked_sub(1).and_then(|before| times_yr.get(before));
        [time_yr - half_yr(before).min(REACH_YR), time_yr + half_yr(times_yr.get(row + 1)).min(REACH_YR)]
    };
    times_yr.iter().enumerate().map(span).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_date_a_month_gives_that_month() {
        let dated = [
            ([1950.08, 1950.17, 1950.25], true),
            ([1950.0, 1950.0 + 1.0 / 12.0, 1950.0 + 2.0 / 12.0], false),
            ([1950.038, 1950.122, 1950.205], false),
            ([30.0 / 31.0, 1.0 + 27.0 / 28.0, 2.0 + 30.0 / 31.0].map(|month| 1950.0 + month / 12.0), false),
        ];
        for (times_yr, at_ends) in dated {
            let [start_yr, end_yr] = of_dates(&times_yr, at_ends)[1];
            assert!(
                (start_yr - 1950.0 - MONTH_YR).abs().max((end_yr - start_yr - MONTH_YR).abs()) < 1e-9,
                "{times_yr:?}"
            );
        }
    }

    #[test]
    fn a_sample_reaches_half_way_to_the_next_but_not_across_years() {
        assert_eq!(of_dates(&[2000.25, 2000.5, 2000.75, 2005.25], false)[2], [2000.625, 2001.75]);
    }
}
