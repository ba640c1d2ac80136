//! IceBridge's Airborne Topographic Mapper, resampled to small planes (ILATM2).

use crate::records::Records;
use crate::{AltimetrySource, IngestSettings};
use icemass_core::time::{TimeUnits, parse_date};
use icemass_core::{Error, Result, Sensor};
use icemass_geoio::text;

const NAME: &str = "ILATM2_";
const FIRST_COLUMN: &str = "utc_seconds_of_day";
const COLUMNS: [&str; 4] = ["utc", "lat", "lon", "wgs84"];
const WIDTH: usize = 11;

fn file_name(source: &AltimetrySource) -> String {
    source.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

pub(super) fn recognises(source: &AltimetrySource) -> Result<bool> {
    Ok(source.columns.is_none()
        && (file_name(source).contains(NAME)
            || text::head(&source.path)?.to_lowercase().contains(FIRST_COLUMN)))
}

pub(super) fn read(source: &AltimetrySource, settings: &IngestSettings) -> Result<Records> {
    let rows = text::standard_rows(&source.path, COLUMNS, WIDTH)?;
    // The rows have only the time of day.
    let in_name = |name: &str| {
        name.split(|c: char| !c.is_ascii_digit())
            .find(|digits| digits.len() == 8)
            .and_then(|digits| parse_date(digits, None))
    };
    let head = text::head(&source.path)?;
    let midnight_s = match source.time_units.as_deref().and_then(TimeUnits::parse) {
        Some(TimeUnits::Since { epoch_s, .. }) => Some(epoch_s),
        _ => head
            .lines()
            .find_map(|line| in_name(line.split_once("Filename:")?.1))
            .or_else(|| in_name(&file_name(source))),
    };
    let midnight_s = midnight_s.ok_or_else(|| {
        Error::input(
            "is an ATM file whose name no longer gives its date",
            "Name it ILATM2_YYYYMMDD_... again, or give `time_units: seconds since YYYY-MM-DD`",
        )
    })?;
    let column = |index: usize| rows.iter().map(|row| row[index]).collect();
    let time_s = rows.iter().map(|row| midnight_s + row[0]).collect();
    let mut records =
        Records::new("IceBridge ATM", [time_s, column(2), column(1), column(3)], Sensor::Atm, settings)?;
    records.keep_years(1993.0..2100.0)?;
    // It is positioned by GPS, in the tide-free ITRF.
    records.is_tide_free = true;
    records.is_simulated = head.contains("# Simulated");
    Ok(records)
}
