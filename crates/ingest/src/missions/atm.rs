//! IceBridge's Airborne Topographic Mapper, resampled to small planes: ILATM2's CSV, and the older `icessn` text.

use crate::records::Records;
use crate::{AltimetrySource, IngestSettings};
use icemass_core::time::{TimeUnits, from_tai_s, parse_date};
use icemass_core::{Error, Result, Sensor};
use icemass_geoio::text::{self, Table};

const FORMAT: &str = "IceBridge ATM";
const IN_NAMES: [&str; 3] = ["ILATM2_", "BLATM2_", "_smooth_nadir"];
const FIRST_COLUMN: &str = "utc_seconds_of_day";
const COLUMNS: [&str; 4] = ["utc", "lat", "lon", "wgs84"];
const WIDTH: usize = 11;
/// The letters in each column of `icessn` but the last.
const ICESSN_WIDTHS: [usize; WIDTH - 1] = [11, 11, 11, 10, 12, 12, 8, 6, 5, 6];
const TAI_MINUS_GPS_S: f64 = 19.0;

fn is_named(source: &AltimetrySource) -> bool {
    source.columns.is_none() && IN_NAMES.iter().any(|part| source.file_name().contains(part))
}

pub(super) fn recognises(source: &AltimetrySource) -> Result<bool> {
    Ok(is_named(source)
        || (source.columns.is_none() && text::head(&source.path)?.to_lowercase().contains(FIRST_COLUMN)))
}

/// The archive of `icessn` files has some without any row.
pub(super) fn is_empty_flight(source: &AltimetrySource) -> bool {
    is_named(source)
        && !source.file_name().ends_with(".csv")
        && source.path.metadata().is_ok_and(|file| file.len() == 0)
}

pub(super) fn empty() -> Records {
    let notes = vec!["an ATM file is empty, as some in its archive are, and is skipped".to_owned()];
    Records { format: FORMAT.to_owned(), notes, ..Records::default() }
}

/// The day in a name, as YYYYMMDD or else YYMMDD. The flights began in 1993.
fn midnight_in(name: &str) -> Option<f64> {
    let with_digits =
        |count: usize| name.split(|c: char| !c.is_ascii_digit()).find(|digits| digits.len() == count);
    let with_century =
        || with_digits(6).map(|digits| format!("{}{digits}", if digits >= "90" { 19 } else { 20 }));
    parse_date(&with_digits(8).map(str::to_owned).or_else(with_century)?, None)
}

/// The numbers of [`COLUMNS`]. A file that has lost its header has them first.
fn columns(source: &AltimetrySource, head: &str, is_icessn: bool) -> Result<[Vec<f64>; 4]> {
    let is_called = |name: &str, start: &str| name.to_lowercase().starts_with(start);
    let table = if is_icessn {
        Table::read_fixed(&source.path, &ICESSN_WIDTHS)?
    } else if head.to_lowercase().contains(FIRST_COLUMN) {
        Table::read_if(&source.path, &|names| {
            COLUMNS.iter().filter(|start| names.iter().any(|name| is_called(name, start))).count()
        })?
    } else {
        Table::read(&source.path, &[&[&WIDTH.to_string()]], "Download it again")?
    };
    let is_named = table.columns().any(|column| is_called(table.name(column), COLUMNS[0]));
    let [time, lat, lon, height] = [0, 1, 2, 3].map(|place| {
        let column = if is_named {
            table.columns().find(|&column| is_called(table.name(column), COLUMNS[place]))
        } else {
            table.columns().nth(place).filter(|_| table.columns().count() == WIDTH)
        };
        let lacking = || {
            Error::input(format!("has neither ATM's {WIDTH} columns nor their names"), "Download it again")
        };
        table.numbers(column.ok_or_else(lacking)?)
    });
    Ok([time?, lat?, lon?, height?])
}

pub(super) fn read(source: &AltimetrySource, settings: &IngestSettings) -> Result<Records> {
    let head = text::head(&source.path)?;
    let name = source.file_name();
    // It has no header, and only spaces between its numbers.
    let is_icessn = !name.ends_with(".csv")
        && !head.contains([',', ';', '|'])
        && !head.to_lowercase().contains(COLUMNS[0]);
    let [time_s, lat_deg, lon_deg, height_m] = columns(source, &head, is_icessn)?;
    // The rows have only the time of day.
    let midnight_s = match source.time_units.as_deref().and_then(TimeUnits::parse) {
        Some(TimeUnits::Since { epoch_s, .. }) => Some(epoch_s),
        _ => head
            .lines()
            .find_map(|line| midnight_in(line.split_once("Filename:")?.1))
            .or_else(|| midnight_in(&name)),
    };
    let midnight_s = midnight_s.ok_or_else(|| {
        Error::input(
            "is an ATM file whose name no longer gives its date",
            "Name it ILATM2_YYYYMMDD_... or BLATM2_YYMMDD_... again, or give `time_units: seconds since YYYY-MM-DD`",
        )
    })?;

    let utc_s = |time_s: f64| if is_icessn { from_tai_s(time_s + TAI_MINUS_GPS_S) } else { time_s };
    let time_s = time_s.into_iter().map(|time_s| utc_s(midnight_s + time_s)).collect();
    let mut records = Records::new(FORMAT, [time_s, lon_deg, lat_deg, height_m], Sensor::Atm, settings)?;
    records.keep_years(Sensor::Atm)?;
    // It is positioned by GPS, in the tide-free ITRF.
    records.tide_free = vec![Sensor::Atm];
    records.is_simulated = head.contains("# Simulated");
    Ok(records)
}
