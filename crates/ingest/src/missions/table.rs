//! Heights in a text table with named columns.

use crate::records::{Measure, NO_TRACK, Positions, Records, topex_minus_wgs84_m};
use crate::source::{Columns, Ellipsoid, Mission, TideSystem};
use crate::{AltimetrySource, IngestSettings};
use icemass_core::time::{TimeUnits, format_day, midnight_s, now_s};
use icemass_core::units::DAY_S;
use icemass_core::{Campaign, Error, Result, Sensor};
use icemass_geoio::Crs;
use icemass_geoio::text::{Column, Table};
use std::collections::HashMap;

pub(crate) const LON: &[&str] = &["lon", "longitude", "long"];
pub(crate) const LAT: &[&str] = &["lat", "latitude"];
pub(crate) const TRACK: &[&str] = &["track", "rgt"];
const TIME: &[&str] = &["time", "datetime", "date"];
const HEIGHT: &[&str] = &["height", "elev", "elevation", "h", "h_li", "h_r1"];
const GLAS_TIME_UNITS: &str = "seconds since 2000-01-01 12:00:00";
const NAME_COLUMNS: &str = "Name its columns beside its path in the config, as in `columns: {time: t, lon: lon, lat: lat, height: elev, track: track}`";

/// The name that the config gives a column, or else its usual names.
fn names<'a>(given: &'a Option<String>, usual: &[&'a str]) -> Vec<&'a str> {
    given.as_deref().map_or_else(|| usual.to_vec(), |name| vec![name])
}

/// A column that may be absent, unless the config names it.
fn optional(table: &Table, given: &Option<String>, usual: &[&str]) -> Result<Option<Column>> {
    match given {
        Some(name) => table.require(&[name], NAME_COLUMNS).map(Some),
        None => table.find(usual),
    }
}

pub(super) fn read(source: &AltimetrySource, settings: &IngestSettings) -> Result<Records> {
    let given = source.columns.clone().unwrap_or_default();
    let is_projected =
        given.x.is_some() || given.y.is_some() || (source.crs.is_some() && given.lon.is_none());
    let [east, north] = match is_projected {
        true => [names(&given.x, &["x"]), names(&given.y, &["y"])],
        false => [names(&given.lon, LON), names(&given.lat, LAT)],
    };
    let needed = [&names(&given.time, TIME)[..], &east, &north, &names(&given.height, HEIGHT)];
    let table = Table::read(&source.path, &needed, NAME_COLUMNS)?;
    let [time, east, north, height] = needed.map(|names| table.require(names, NAME_COLUMNS));
    let mut records =
        Records { format: "table".to_owned(), height_m: table.numbers(height?)?, ..Records::default() };
    if is_projected {
        records.positions = Positions::Projected(source.crs.as_deref().map(Crs::parse).transpose()?);
        records.place = pairs(&table, east?, north?)?;
    } else {
        records.place = lon_lat(&table, east?, north?)?;
    }
    if source.ellipsoid == Some(Ellipsoid::Topex) {
        if is_projected {
            return Err(Error::input(
                "`ellipsoid: topex` needs latitudes",
                "Name `lon` and `lat` under `columns`, not `x` and `y`",
            ));
        }
        records
            .height_m
            .iter_mut()
            .zip(&records.place)
            .for_each(|(height_m, place)| *height_m -= topex_minus_wgs84_m(place[1]));
    }
    let sensor = source.mission.map_or(Sensor::Unnamed, Mission::sensor);
    records.sensor = vec![sensor; table.rows()];
    records.is_tide_free = source
        .tide_system
        .map_or(matches!(sensor, Sensor::Icesat2 | Sensor::Atm), |system| system == TideSystem::TideFree);
    if let Some(column) = optional(&table, &given.backscatter, &["backscatter", "sigma0"])? {
        records.backscatter_db = table.numbers(column)?;
    }
    read_times(&mut records, &table, time?, source, &given)?;
    (records.track, records.track_names) = tracks(&table, optional(&table, &given.track, TRACK)?);
    if !sensor.may_be_icesat() {
        // Missions number their tracks apart.
        records
            .track_names
            .iter_mut()
            .filter(|name| !name.is_empty())
            .for_each(|name| *name = format!("{}-{name}", sensor.name()));
        records.campaign.clear();
    }
    records.flag_heights(settings);
    for (measure, name) in
        Measure::ALL.into_iter().zip([&given.peaks, &given.misfit, &given.gain, &given.reflectivity])
    {
        if let Some((column, (reason, range))) = optional(&table, name, &[])?.zip(measure.test(settings)) {
            records.flag(reason, &table.numbers(column)?, range);
        }
    }
    Ok(records)
}

pub(crate) fn pairs(table: &Table, east: Column, north: Column) -> Result<Vec<[f64; 2]>> {
    Ok(table.numbers(east)?.into_iter().zip(table.numbers(north)?).map(Into::into).collect())
}

pub(crate) fn lon_lat(table: &Table, lon: Column, lat: Column) -> Result<Vec<[f64; 2]>> {
    let places = pairs(table, lon, lat)?;
    for (axis, column, limit_deg) in [(1, lat, 90.0), (0, lon, 360.0)] {
        if let Some(row) = places.iter().position(|place| place[axis].abs() > limit_deg) {
            let fix =
                "Check that latitude and longitude are not swapped, and that missing ones are empty or NaN";
            return Err(table.bad_cell(row, column, &format!("which is beyond ±{limit_deg}°"), fix));
        }
    }
    Ok(places)
}

/// Each row's index among the names of the tracks. Without a column, all share the empty name.
pub(crate) fn tracks(table: &Table, column: Option<Column>) -> (Vec<u32>, Vec<String>) {
    let Some(column) = column else {
        return (vec![0; table.rows()], vec![String::new()]);
    };
    let mut names: Vec<String> = Vec::new();
    let mut by_name: HashMap<String, u32> = HashMap::new();
    let mut by_spelling: HashMap<&str, u32> = HashMap::new();
    let mut index_of = |name: String| {
        *by_name.entry(name).or_insert_with_key(|name| {
            names.push(name.clone());
            names.len() as u32 - 1
        })
    };
    let index = |row| {
        *by_spelling
            .entry(table.cell(row, column))
            .or_insert_with(|| table.label(row, column).map_or(NO_TRACK, &mut index_of))
    };
    ((0..table.rows()).map(index).collect(), names)
}

/// Reads times and campaigns, and refuses times that show their epoch to be wrong.
fn read_times(
    records: &mut Records,
    table: &Table,
    time: Column,
    source: &AltimetrySource,
    given: &Columns,
) -> Result<()> {
    let campaign = optional(table, &given.campaign, &["campaign"])?;
    let stated: Vec<Option<Campaign>> =
        (0..table.rows()).map(|row| Campaign::named(table.cell(row, campaign?))).collect();
    let mut units = source.time_units.as_deref();
    // Named campaigns give dates to check the usual epoch against, so this is no guess.
    if units.is_none() && stated.iter().all(Option::is_some) && !table.times_need_no_units(time) {
        units = Some(GLAS_TIME_UNITS);
        records.notes.push(format!(
            "times without `time_units` were read as {GLAS_TIME_UNITS}, which fits their campaigns"
        ));
    }
    let parse = |text: &str| {
        TimeUnits::parse(text).ok_or_else(|| {
            Error::input(
                format!("`time_units: {text}` is not understood"),
                format!("Write `decimal years`, or the form `{GLAS_TIME_UNITS}`"),
            )
        })
    };
    records.time_s = table.instants_s(time, units.map(parse).transpose()?)?;
    let altimeters_s = midnight_s(1991, 1, 1).unwrap_or(f64::NAN)..now_s() + DAY_S;
    for (row, (&time_s, campaign)) in
        records.time_s.iter().zip(&stated).enumerate().filter(|(_, (time_s, _))| !time_s.is_nan())
    {
        let fault = match campaign.map(|campaign| (campaign.name(), campaign.period())) {
            Some((name, run)) if !(run.start_s - 2.0 * DAY_S..run.end_s + 2.0 * DAY_S).contains(&time_s) => {
                format!("not in its campaign, {name}")
            }
            _ if !altimeters_s.contains(&time_s) => {
                "not between 1991, when ERS-1 was launched, and today".to_owned()
            }
            _ => continue,
        };
        let why = format!("which reads as {}: {fault}, so the epoch is wrong", format_day(time_s));
        return Err(table.bad_cell(
            row,
            time,
            &why,
            &format!("Correct `time_units` beside its path in the config; ICESat's are `{GLAS_TIME_UNITS}`"),
        ));
    }
    records.campaign = records
        .time_s
        .iter()
        .zip(stated)
        .map(|(&time_s, stated)| stated.or_else(|| Campaign::at(time_s)))
        .collect();
    Ok(())
}
