//! The climate of one site, in a table.

use crate::quantity::Quantity;
use crate::source::ClimateSource;
use crate::variable::{Values, Variable, is_value};
use icemass_core::time::{Calendar, TimeUnits, midnight_s};
use icemass_core::{Error, Result};
use icemass_geoio::cube::Origin;
use icemass_geoio::text::{Column, Table};
use std::path::Path;

const COLUMNS: &str = "Give it dates, and columns such as `temperature (K)` and `snowfall (kg m-2)`; or name its own under `inputs.climate`";

/// The units in a column's name, if that starts with `name`: `snow (mm)`, `snow [mm]` or `snow_mm`.
fn units_after<'t>(header: &'t str, name: &str) -> Option<&'t str> {
    let plain = |text: &str| text.to_lowercase().replace(' ', "_");
    let rest = header.get(name.len()..).filter(|_| plain(&header[..name.len()]) == plain(name))?;
    (!rest.starts_with(char::is_alphanumeric)).then(|| rest.trim_matches([' ', '_', '(', ')', '[', ']']))
}

pub(crate) fn read(path: &Path, source: &ClimateSource, notes: &mut Vec<String>) -> Result<Vec<Variable>> {
    let table = Table::read_if(path, &|names| {
        [Quantity::Temperature, Quantity::Snowfall, Quantity::Precipitation]
            .iter()
            .filter(|&&quantity| {
                let wanted =
                    source.names.of(quantity).into_iter().chain(quantity.usual_names().iter().copied());
                wanted.clone().any(|name| names.iter().any(|header| units_after(header, name).is_some()))
            })
            .count()
    })?;
    notes.extend(table.notes());
    let mut rows: Vec<(f64, usize)> = months(&table, source)?.into_iter().zip(0..).collect();
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut variables = Vec::new();
    for quantity in Quantity::ALL {
        if quantity.is_spare(variables.iter().map(|found: &Variable| found.quantity)) {
            continue;
        }
        let Some((column, units)) = find(&table, quantity, source)? else { continue };
        let numbers = table.complete_numbers(column, "the firn needs every step")?;
        if let Some(row) = numbers.iter().position(|&number| !is_value(number)) {
            return Err(table.bad_cell(
                row,
                column,
                "which is a fill value, and the firn needs every step",
                "Fill it in",
            ));
        }
        let units = Some(units).filter(|units| !units.is_empty()).or(table.units(column)).map(str::to_owned);
        let origin =
            Origin { path: path.to_owned(), name: table.name(column).to_owned(), units, ..Origin::default() };
        variables.push(Variable {
            quantity,
            calendar: Calendar::Standard,
            months: rows.iter().map(|(month, _)| *month).collect(),
            values: Values::Site { origin, values: rows.iter().map(|&(_, row)| numbers[row]).collect() },
        });
    }
    Ok(variables)
}

fn find<'t>(
    table: &'t Table,
    quantity: Quantity,
    source: &ClimateSource,
) -> Result<Option<(Column, &'t str)>> {
    let given = source.names.of(quantity);
    let usual = |name: &str| {
        let with_units = |column| Some((column, units_after(table.name(column), name)?));
        table.columns().filter_map(with_units).collect::<Vec<_>>()
    };
    let mut found = given
        .into_iter()
        .chain(quantity.usual_names().iter().copied().filter(|_| given.is_none()))
        .map(usual);
    let has_precipitation =
        quantity == Quantity::Snowfall && matches!(find(table, Quantity::Precipitation, source), Ok(Some(_)));
    match found.find(|columns| !columns.is_empty()).as_deref() {
        // A column that is named in full may still end in its units.
        Some(&[(column, "")]) => {
            let units = quantity.usual_names().iter().find_map(|name| units_after(table.name(column), name));
            Ok(Some((column, units.unwrap_or(""))))
        }
        Some(&[only]) => Ok(Some(only)),
        Some([(a, _), (b, _), ..]) => Err(Error::input(
            format!(
                "has both `{}` and `{}`, so its {} is ambiguous",
                table.name(*a),
                table.name(*b),
                quantity.key()
            ),
            format!("Set `{}` beside its path in the config", quantity.key()),
        )),
        _ if given.is_some() || quantity.is_required(has_precipitation) => {
            table.require(&[given.unwrap_or(&quantity.key())], COLUMNS).map(|column| Some((column, "")))
        }
        _ => Ok(None),
    }
}

/// From columns of year, month and perhaps day.
fn months_in_parts(table: &Table, month: Column) -> Result<Vec<f64>> {
    let numbers = |column| table.complete_numbers(column, "every row needs its date");
    let years = numbers(table.require(&["year"], COLUMNS)?)?;
    let months = numbers(month)?;
    let days = table.find(&["day"])?.map_or(Ok(vec![15.0; table.rows()]), numbers)?;
    let date = |row: usize| midnight_s(years[row] as i16, months[row] as i8, days[row] as i8);
    Ok((0..table.rows()).map(|row| date(row).map_or(f64::NAN, Calendar::month_at)).collect())
}

/// From one column of dates, decimal years, or counts from an epoch.
fn months_in(table: &Table, column: Column, source: &ClimateSource) -> Result<Vec<f64>> {
    let units =
        source.time_units.as_deref().or(table.units(column).filter(|units| units.contains(" since ")));
    if let Some(units) = units.filter(|units| TimeUnits::parse(units) != Some(TimeUnits::DecimalYears)) {
        let numbers = table.complete_numbers(column, "every row needs its date")?;
        return Calendar::Standard.months(units, &numbers).ok_or_else(|| {
            Error::input(
                format!("`time_units: {units}` is not understood"),
                "Write it as in `days since 1980-01-01`",
            )
        });
    }
    match table.numbers(column) {
        Ok(years) if table.times_need_no_units(column) => {
            Ok(years.into_iter().map(|year| 12.0 * year).collect())
        }
        _ => Ok(table.instants_s(column, None)?.into_iter().map(Calendar::month_at).collect()),
    }
}

/// The date of each row. Pandas leaves the column of times unnamed.
fn months(table: &Table, source: &ClimateSource) -> Result<Vec<f64>> {
    let (column, months) = match (table.find(&["time", "date", "datetime"])?, table.find(&["month"])?) {
        (None, Some(month)) => (month, months_in_parts(table, month)?),
        (named, _) => {
            let column = named.map_or_else(|| table.require(&["year", ""], COLUMNS), Ok)?;
            (column, months_in(table, column, source)?)
        }
    };
    match months.iter().position(|month| !(0.0..120_000.0).contains(month)) {
        Some(row) => {
            Err(table.bad_cell(row, column, "which gives no date", "Fill in every part of the date"))
        }
        None => Ok(months),
    }
}
