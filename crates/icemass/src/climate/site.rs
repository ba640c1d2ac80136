//! The climate of one site, in a table.

use super::{ClimateSource, Quantity, Values, Variable};
use icemass_core::time::{Calendar, TimeUnits, midnight_s};
use icemass_core::{Error, Result};
use icemass_geoio::text::{Column, Table};
use std::path::Path;

const COLUMNS: &str = "Give it dates, and columns such as `temperature (K)` and `snowfall (kg m-2)`; or name its own under `inputs.climate`";

/// The units in a column's name, if that starts with `name`: `snow (mm)`, `snow [mm]` or `snow_mm`.
fn units_after<'t>(header: &'t str, name: &str) -> Option<&'t str> {
    let plain = |text: &str| text.to_lowercase().replace(' ', "_");
    let rest = header.get(name.len()..).filter(|_| plain(&header[..name.len()]) == plain(name))?;
    (!rest.starts_with(char::is_alphanumeric)).then(|| rest.trim_matches([' ', '_', '(', ')', '[', ']']))
}

pub(super) fn read(path: &Path, source: &ClimateSource) -> Result<Vec<Variable>> {
    let table = Table::read_if(path, &|names| {
        [Quantity::Temperature, Quantity::Snowfall]
            .iter()
            .filter(|quantity| {
                let wanted =
                    quantity.of(&source.names).into_iter().chain(quantity.usual_names().iter().copied());
                wanted.clone().any(|name| names.iter().any(|header| units_after(header, name).is_some()))
            })
            .count()
    })?;
    let mut rows: Vec<(f64, usize)> = months(&table, source)?.into_iter().zip(0..).collect();
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut variables = Vec::new();
    for quantity in Quantity::ALL {
        let Some((column, units)) = find(&table, quantity, source)? else { continue };
        let numbers = table.numbers(column)?;
        if let Some(row) = numbers.iter().position(|number| number.is_nan()) {
            return Err(table.bad_cell(row, column, "and the firn needs every step", "Fill it in"));
        }
        variables.push(Variable {
            quantity,
            name: table.name(column).to_owned(),
            path: path.to_owned(),
            units: Some(units.to_owned()).filter(|units| !units.is_empty()),
            calendar: Calendar::Standard,
            months: rows.iter().map(|(month, _)| *month).collect(),
            values: Values::Site(rows.iter().map(|&(_, row)| numbers[row]).collect()),
        });
    }
    Ok(variables)
}

fn find<'t>(
    table: &'t Table,
    quantity: Quantity,
    source: &ClimateSource,
) -> Result<Option<(Column, &'t str)>> {
    let given = quantity.of(&source.names);
    let usual = |name: &str| {
        let with_units = |column| Some((column, units_after(table.name(column), name)?));
        table.columns().filter_map(with_units).collect::<Vec<_>>()
    };
    let mut found = given
        .into_iter()
        .chain(quantity.usual_names().iter().copied().filter(|_| given.is_none()))
        .map(usual);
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
        _ if given.is_some() || quantity.is_required() => {
            table.require(&[given.unwrap_or(&quantity.key())], COLUMNS).map(|column| Some((column, "")))
        }
        _ => Ok(None),
    }
}

/// From a column of times, which pandas leaves unnamed, or from columns of year, month and day.
fn months(table: &Table, source: &ClimateSource) -> Result<Vec<f64>> {
    let (column, months): (Column, Vec<f64>) =
        match (table.find(&["time", "date", "datetime"])?, table.find(&["month"])?) {
            (None, Some(month)) => {
                let days = table
                    .find(&["day"])?
                    .map_or(Ok(vec![15.0; table.rows()]), |column| table.numbers(column))?;
                let parts = table
                    .numbers(table.require(&["year"], COLUMNS)?)?
                    .into_iter()
                    .zip(table.numbers(month)?)
                    .zip(days);
                let date = |((year, month), day): ((f64, f64), f64)| {
                    midnight_s(year as i16, month as i8, day as i8).filter(|_| !year.is_nan())
                };
                (month, parts.map(|parts| date(parts).map_or(f64::NAN, Calendar::month_at)).collect())
            }
            (named, _) => {
                let column = named.map_or_else(|| table.require(&["year", ""], COLUMNS), Ok)?;
                let counted = source
                    .time_units
                    .as_deref()
                    .filter(|units| TimeUnits::parse(units) != Some(TimeUnits::DecimalYears));
                let months = match counted {
                    Some(units) => {
                        Calendar::Standard.months(units, &table.numbers(column)?).ok_or_else(|| {
                            Error::input(
                                format!("`time_units: {units}` is not understood"),
                                "Write it as in `days since 1980-01-01`",
                            )
                        })?
                    }
                    None => match table.numbers(column) {
                        Ok(years) if table.times_need_no_units(column) => {
                            years.into_iter().map(|year| 12.0 * year).collect()
                        }
                        _ => table.instants_s(column, None)?.into_iter().map(Calendar::month_at).collect(),
                    },
                };
                (column, months)
            }
        };
    match months.iter().position(|month| !(0.0..120_000.0).contains(month)) {
        Some(row) => {
            Err(table.bad_cell(row, column, "which gives no date", "Fill in every part of the date"))
        }
        None => Ok(months),
    }
}
