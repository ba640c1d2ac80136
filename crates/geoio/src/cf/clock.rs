//! The date of each of a variable's maps.

use super::file::Field;
use super::layout::Layout;
use icemass_core::time::{Calendar, TimeUnits};
use icemass_core::{Error, Result};
use netcdf::Extents;

/// Three-hourly for three thousand years.
const MAX_MAPS: usize = 10_000_000;
/// The months up to the year 10,000.
const DATES: std::ops::Range<f64> = 0.0..120_000.0;

pub(crate) struct Clock {
    pub(crate) calendar: Calendar,
    /// For each map, in months since the year 0; NaN if it has no date.
    pub(crate) months: Vec<f64>,
    /// The start and the end of each, likewise; empty if the file has none.
    pub(crate) bounds: Vec<[f64; 2]>,
    /// Whether the file counts years, and not from an epoch.
    pub(crate) are_years: bool,
}

/// The units of times that state none, where their size leaves no doubt.
fn evident_units(numbers: &[f64]) -> Option<String> {
    let all_in =
        |range: std::ops::Range<f64>| numbers.iter().all(|number| number.is_nan() || range.contains(number));
    let is_day = |number: &f64| {
        number.is_nan()
            || ((1.0..13.0).contains(&(number / 100.0 % 100.0)) && (1.0..32.0).contains(&(number % 100.0)))
    };
    if all_in(1800.0..2200.0) {
        return Some("decimal years".to_owned());
    }
    (all_in(1800e4..2200e4) && numbers.iter().all(is_day)).then(|| "day as %Y%m%d.%f".to_owned())
}

/// The bounds that CCI's files keep in two variables, in the units of their time.
fn starts_and_ends(time: &Field<'_>) -> Result<Option<Vec<f64>>> {
    let mut fields = time.neighbours();
    fields.push(time.clone());
    let find = |name: &str| {
        let is_alike =
            |field: &Field<'_>| field.text("units").is_none_or(|units| Some(units) == time.text("units"));
        fields.iter().find(|field| {
            field.name().eq_ignore_ascii_case(name) && field.len() == time.len() && is_alike(field)
        })
    };
    let Some((starts, ends)) = find("start_time").zip(find("end_time")) else { return Ok(None) };
    let pairs = starts.coordinates(Extents::All)?.into_iter().zip(ends.coordinates(Extents::All)?);
    Ok(Some(pairs.flat_map(<[f64; 2]>::from).collect()))
}

/// The start and end of each step, if the file has them all.
fn bounds(time: &Field<'_>) -> Result<Option<Vec<f64>>> {
    let Some(name) = time.text("bounds") else { return starts_and_ends(time) };
    let found = time.neighbours().into_iter().find(|other| {
        other.name() == name && other.shape().last() == Some(&2) && other.len() == 2 * time.len()
    });
    let Some(bounds) = found else { return Ok(None) };
    let ends = bounds.coordinates(Extents::All)?;
    // Tools that shift times often leave the bounds behind, and some files never fill them in.
    let holds = |(ends, stamp): (&[f64], f64)| {
        stamp.is_nan() || (stamp - (ends[0] + ends[1]) / 2.0).abs() <= 1.01 * (ends[1] - ends[0]).abs()
    };
    let all_hold = ends.chunks(2).zip(time.coordinates(Extents::All)?).all(holds);
    Ok(all_hold.then_some(ends))
}

impl Clock {
    /// The middle of each step's bounds, since some models stamp a mean with its end; without bounds, its stamp.
    /// `given_units` override the file's.
    pub(crate) fn of(layout: &Layout<'_>, given_units: Option<&str>) -> Result<Self> {
        let name = layout.field.name();
        let undated = |why: String| {
            Error::input(
                format!("`{name}` needs a dimension of time, but {why}"),
                "Give a series of maps; if it is one, add `time_units` beside its path, as in `days since 1980-01-01`",
            )
        };
        let time = &layout.time.as_ref().ok_or_else(|| undated("has none with dates".to_owned()))?.field;
        if !(1..=MAX_MAPS).contains(&layout.maps()) {
            return Err(Error::input(
                format!("`{name}` is empty, or over the limit of {MAX_MAPS} times"),
                "Cut it to fewer years",
            ));
        }
        let calendar_name = time.text("calendar").unwrap_or("standard".to_owned());
        let calendar = Calendar::named(&calendar_name).ok_or_else(|| {
            Error::input(
                format!("has the calendar `{calendar_name}`, which CF does not define"),
                "Correct that attribute",
            )
        })?;

        let stamps = time.coordinates(Extents::All)?;
        let stated = given_units.map(str::to_owned).or_else(|| time.text("units"));
        let units = stated.or_else(|| evident_units(&stamps)).unwrap_or_default();
        let dates = |numbers: &[f64]| {
            calendar
                .months(&units, numbers)
                .ok_or_else(|| undated(format!("`{}` has the units `{units}`", time.name())))
        };
        let bounds: Vec<[f64; 2]> = dates(&bounds(time)?.unwrap_or_default())?.as_chunks().0.to_vec();
        let mut months = dates(&stamps)?;
        for (month, [start, end]) in months.iter_mut().zip(&bounds) {
            *month = (start + end) / 2.0;
        }
        for (month, stamp) in months.iter_mut().zip(&stamps) {
            if stamp.is_nan() {
                *month = f64::NAN;
            } else if !DATES.contains(month) {
                return Err(undated(format!("`{}` has absurd dates", time.name())));
            }
        }
        let each = layout.maps() / months.len();
        let months = months.into_iter().flat_map(|month| std::iter::repeat_n(month, each)).collect();
        // Since 1582 these two are one calendar.
        Ok(Self {
            calendar: if calendar == Calendar::Proleptic { Calendar::Standard } else { calendar },
            months,
            bounds: bounds.into_iter().flat_map(|ends| std::iter::repeat_n(ends, each)).collect(),
            are_years: TimeUnits::parse(&units) == Some(TimeUnits::DecimalYears) || units == "yr",
        })
    }
}
