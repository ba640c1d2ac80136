//! Rates that were worked out elsewhere, in a table with the columns of `points/dhdt.csv`.

use crate::places::{LAT, LON, lon_lat, projected, refuse_kilometres};
use crate::records::NO_TRACK;
use crate::tracks::{TRACK, tracks};
use icemass_core::units::speed_in_m_per_yr;
use icemass_core::{Error, Rate, Rates, Regions, Result, natural_order};
use icemass_geoio::parquet::{POINT_COLUMNS, Parquet, is_parquet};
use icemass_geoio::text::Table;
use icemass_geoio::{Crs, sentinel};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

const COLUMNS: &str = "Give it the columns x, y (or lon, lat) and dhdt, and if known dhdt_sigma and track";
/// No ice surface moves this fast; such values are fills or other units.
pub const MAX_RATE_M_PER_YR: f64 = 500.0;
/// Two positions further apart than this are not one place, differently rounded.
const SAME_PLACE_M: f64 = 1000.0;

/// A table of rates: `x` and `y`, or `lon` and `lat`; `dhdt`; and if known `dhdt_sigma` and `track`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RatesSource {
    /// The file.
    pub path: PathBuf,
    /// The CRS of `x` and `y`, if it is not the run's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crs: Option<String>,
    /// The units of the rates, if they are not m/yr.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<String>,
    /// The unit of `x` and `y`, `m` or `km`, if the table does not state one.
    #[serde(skip_serializing_if = "Option::is_none")]
    xy_units: Option<String>,
}

/// Reads rates into the projection `crs`. Incomplete and repeated rows are dropped, with a warning.
/// The `ice` that they are meant for shows whether their x and y may be kilometres.
pub fn read_rates_on(
    source: &RatesSource,
    crs: &Crs,
    ice: &Regions,
    warnings: &mut Vec<String>,
) -> Result<Rates> {
    let mut notes = Vec::new();
    let mut read = || {
        let (table, own_crs) = open(source)?;
        notes.extend(table.notes());
        let dhdt = table.require(&["dhdt"], COLUMNS)?;
        let units = source.units.as_deref().or(table.units(dhdt)).unwrap_or("m/yr");
        let factor = speed_in_m_per_yr(units).ok_or_else(|| {
            Error::input(
                format!("its units `{units}` are not a rate"),
                "Give `units` beside its path in the config: m/yr, cm/yr or mm/yr",
            )
        })?;
        let places_m = match own_crs {
            Some(file_crs) => {
                let columns = [
                    table.require(&POINT_COLUMNS[..1], COLUMNS)?,
                    table.require(&POINT_COLUMNS[1..2], COLUMNS)?,
                ];
                file_crs.to(crs)?.apply(&projected(&table, columns, None)?.0)
            }
            None => places_m(&table, source, crs, ice, &mut notes)?,
        };
        let mut values = table.numbers(dhdt)?;
        notes.extend(sentinel::remove(&mut values));
        let mut rates = rates_of(&table, &places_m, &values, factor)?;
        tidy(&mut rates, &mut notes);
        if rates.points.is_empty() {
            let cause = format!("has no row with both a place and a rate: {}", notes.join("; "));
            return Err(Error::input(cause.trim_end_matches([':', ' ']), COLUMNS));
        }
        Ok(rates)
    };
    let rates = read().map_err(|error: Error| error.in_file(&source.path))?;
    warnings.extend(notes.into_iter().map(|note| format!("{}: {note}", source.path.display())));
    Ok(rates)
}

/// Text or Parquet, and the CRS of its points if it is GeoParquet.
fn open(source: &RatesSource) -> Result<(Table, Option<Crs>)> {
    if !is_parquet(&source.path) {
        return Ok((Table::read(&source.path, &[&["dhdt"], &[&["x"], LON].concat()], COLUMNS)?, None));
    }
    let file = Parquet::open(&source.path)?;
    let wanted = [&["dhdt", "dhdt_sigma", "x", "y"], LON, LAT, TRACK].concat();
    let crs = file
        .has_geometry()
        .then(|| source.crs.as_deref().map_or_else(|| file.crs(), Crs::parse))
        .transpose()?;
    let is_wanted = |name: &str| {
        wanted.iter().any(|column| {
            name.split([' ', '(', '[']).next().is_some_and(|name| column.eq_ignore_ascii_case(name))
        })
    };
    Ok((file.table(is_wanted)?, crs))
}

/// One rate for each row of a table, at `places_m`, with its values times `to_m_per_yr`.
pub fn rates_in(table: &Table, places_m: &[[f64; 2]], to_m_per_yr: f64) -> Result<Rates> {
    rates_of(table, places_m, &table.numbers(table.require(&["dhdt"], COLUMNS)?)?, to_m_per_yr)
}

fn rates_of(table: &Table, places_m: &[[f64; 2]], values: &[f64], to_m_per_yr: f64) -> Result<Rates> {
    let dhdt = table.require(&["dhdt"], COLUMNS)?;
    if let Some(row) = values.iter().position(|value| (value * to_m_per_yr).abs() > MAX_RATE_M_PER_YR) {
        let why = format!("which is over {MAX_RATE_M_PER_YR} m/yr");
        return Err(table.bad_cell(row, dhdt, &why, "Leave missing rates empty, and check the units"));
    }
    let sigma = table.find(&["dhdt_sigma"])?;
    let sigmas = table.numbers_or_nan(sigma)?;
    if let Some((row, column)) = sigmas.iter().position(|sigma| *sigma < 0.0).zip(sigma) {
        return Err(table.bad_cell(row, column, "which is negative", "Leave unknown sigmas empty"));
    }
    // Sigmas are in the units of the rates, unless they state other ones.
    let own_units =
        sigma.and_then(|sigma| table.units(sigma)).filter(|&units| Some(units) != table.units(dhdt));
    let sigma_to_m_per_yr = own_units.and_then(speed_in_m_per_yr).unwrap_or(to_m_per_yr);
    let (track, mut names) = tracks(table, table.find(TRACK)?);
    let unnamed = names.iter().position(String::is_empty).unwrap_or(names.len()) as u32;
    if track.contains(&NO_TRACK) {
        names.push(String::new());
    }
    let rate = |row: usize| {
        Rate::new(
            places_m[row],
            values[row] * to_m_per_yr,
            sigmas[row] * sigma_to_m_per_yr,
            track[row].min(unnamed),
        )
    };
    Ok(Rates { points: (0..table.rows()).map(rate).collect(), tracks: names })
}

fn places_m(
    table: &Table,
    source: &RatesSource,
    crs: &Crs,
    ice: &Regions,
    notes: &mut Vec<String>,
) -> Result<Vec<[f64; 2]>> {
    let from_angles = match table.find(LON)?.zip(table.find(LAT)?) {
        Some((lon, lat)) => Some(Crs::lon_lat().to(crs)?.apply(&lon_lat(table, lon, lat, notes)?)),
        None => None,
    };
    if let (Some(places_m), None) = (&from_angles, table.find(&["x"])?) {
        return Ok(places_m.clone());
    }
    let columns = [table.require(&["x"], COLUMNS)?, table.require(&["y"], COLUMNS)?];
    let (places, has_units) = projected(table, columns, source.xy_units.as_deref())?;
    let differs = |other: &Vec<[f64; 2]>| {
        other.iter().zip(&places).any(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]) > SAME_PLACE_M)
    };
    if let Some(places_m) = from_angles.clone().filter(|places_m| source.crs.is_none() && differs(places_m)) {
        notes.push("x and y are not in the run's CRS, so lon and lat are used".to_owned());
        return Ok(places_m);
    }
    let file_crs = source.crs.as_deref().map_or(Ok(crs.clone()), Crs::parse)?;
    let to_map = file_crs.to(crs)?;
    let is_confirmed =
        has_units || file_crs.is_geographic() || (from_angles.is_some() && source.crs.is_none());
    if !is_confirmed {
        refuse_kilometres(&places, |places| Ok(to_map.apply(places)), ice)?;
    }
    Ok(to_map.apply(&places))
}

/// Drops what is unusable, and sorts so that the order of the rows cannot matter.
fn tidy(rates: &mut Rates, notes: &mut Vec<String>) {
    let unsorted = rates.tracks.clone();
    rates.tracks.sort_by(|a, b| natural_order(a, b));
    let rank: Vec<usize> = unsorted
        .iter()
        .map(|name| rates.tracks.partition_point(|other| natural_order(other, name).is_lt()))
        .collect();
    let points = &mut rates.points;
    points.iter_mut().for_each(|rate| rate.track = rank[rate.track as usize] as u32);
    let rows = points.len();
    points.retain(|rate| !(rate.x_m + rate.y_m + rate.dhdt_m_per_yr).is_nan());
    let complete = points.len();
    let key = |rate: &Rate| [rate.x_m, rate.y_m, rate.dhdt_m_per_yr, rate.sigma_m_per_yr].map(f64::to_bits);
    points.sort_by_key(|rate| (key(rate), rate.track));
    points.dedup_by_key(|rate| key(rate));
    points.sort_by_key(|rate| rate.track);
    let exact = points.iter().filter(|rate| rate.sigma_m_per_yr.is_nan()).count();
    for (count, what) in [
        (rows - complete, "rows without a place or a rate are left out"),
        (complete - points.len(), "duplicate rows are left out"),
        (exact, "rates have no dhdt_sigma, and are gridded as if exact"),
    ] {
        notes.extend((count > 0).then(|| format!("{count} {what}")));
    }
}
