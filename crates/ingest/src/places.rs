//! The places in a table's columns, in degrees or in a projection.

use icemass_core::units::{M_PER_KM, length_in_m};
use icemass_core::{Error, Regions, Result};
use icemass_geoio::sentinel;
use icemass_geoio::text::{Column, Table};

pub(crate) const LON: &[&str] = &["lon", "longitude", "long"];
pub(crate) const LAT: &[&str] = &["lat", "latitude"];
/// Kilometres that are taken for metres put any ice sheet within this of the origin.
const SHRUNKEN_M: f64 = 1e4;

pub(crate) fn lon_lat(
    table: &Table,
    lon: Column,
    lat: Column,
    notes: &mut Vec<String>,
) -> Result<Vec<[f64; 2]>> {
    let mut angles = [table.numbers(lon)?, table.numbers(lat)?];
    for (axis, column, limit_deg) in [(1, lat, 90.0), (0, lon, 360.0)] {
        let is_fill = |angle: f64| angle.abs() > 360.0 && sentinel::is_nines(angle);
        let fills =
            angles[axis].iter_mut().filter(|angle| is_fill(**angle)).map(|angle| *angle = f64::NAN).count();
        if fills > 0 {
            notes.push(format!(
                "{fills} rows have a fill value such as -9999 for `{}`, and are left out",
                table.name(column)
            ));
        }
        let beyond: Vec<usize> =
            (0..table.rows()).filter(|&row| angles[axis][row].abs() > limit_deg).collect();
        if let Some(&row) = beyond.first() {
            let fix = if 2 * beyond.len() >= table.rows() {
                "Check that latitude and longitude are not swapped, and that they are degrees"
            } else {
                "Mend or remove that row, which may be a sum of the others"
            };
            return Err(table.bad_cell(row, column, &format!("which is beyond ±{limit_deg}°"), fix));
        }
    }
    let [lons, lats] = angles;
    Ok(lons.into_iter().zip(lats).map(Into::into).collect())
}

/// Eastings and northings, and whether `units` or the table state their unit. Stated ones are made metres.
pub(crate) fn projected(
    table: &Table,
    [x, y]: [Column; 2],
    units: Option<&str>,
) -> Result<(Vec<[f64; 2]>, bool)> {
    let parse = |units| {
        length_in_m(units)
            .ok_or_else(|| Error::input(format!("`xy_units: {units}` is not a length"), "Write m or km"))
    };
    let given_m = units.map(parse).transpose()?;
    let [x_unit_m, y_unit_m] = [x, y].map(|column| given_m.or(table.unit_m(column)));
    let in_m = |(x, y): (f64, f64)| [x * x_unit_m.unwrap_or(1.0), y * y_unit_m.unwrap_or(1.0)];
    Ok((table.numbers(x)?.into_iter().zip(table.numbers(y)?).map(in_m).collect(), x_unit_m.is_some()))
}

/// Refuses places of no stated unit that huddle around the origin, and would reach the ice if they were kilometres.
pub(crate) fn refuse_kilometres(
    places: &[[f64; 2]],
    to_map: impl Fn(&[[f64; 2]]) -> Result<Vec<[f64; 2]>>,
    ice: &Regions,
) -> Result<()> {
    if places.as_flattened().iter().any(|at| at.abs() > SHRUNKEN_M) {
        return Ok(());
    }
    let on_ice = |places: &[[f64; 2]]| {
        to_map(places)
            .map(|places_m| places_m.into_iter().filter(|&place_m| ice.at(place_m).is_some()).count())
    };
    let as_km = on_ice(&places.iter().map(|place| place.map(|km| km * M_PER_KM)).collect::<Vec<_>>())?;
    if as_km > 0 && 10 * as_km >= on_ice(places)? {
        return Err(Error::input(
            "has all its x and y within 10 km of the projection's origin, so they may be kilometres, or degrees",
            "Give `xy_units: km` or `xy_units: m` beside its path in the config; degrees go in columns `lon` and `lat`",
        ));
    }
    Ok(())
}
