//! Columns of dates and times.

use super::number::is_missing;
use super::table::{Column, Table};
use icemass_core::Result;
use icemass_core::time::{DayOrder, TimeUnits, parse_date};

/// Numbers in this range can only be decimal years.
const YEARS: std::ops::Range<f64> = 1800.0..2200.0;
/// From 1950 to 2100, as spreadsheets count days.
const DATE_SERIALS: std::ops::Range<f64> = 18_264.0..73_051.0;

impl Table {
    /// What a column's times count, if it states that.
    pub fn time_units(&self, column: Column) -> Option<TimeUnits> {
        TimeUnits::parse(self.units(column)?)
    }

    /// Whether a column holds times whose meaning is plain without units: dates or decimal years.
    pub fn times_need_no_units(&self, column: Column) -> bool {
        self.first_number(column).is_none_or(|number| YEARS.contains(&number))
    }

    /// The first value of a column, if it is a number.
    fn first_number(&self, column: Column) -> Option<f64> {
        self.number((0..self.rows()).map(|row| self.cell(row, column)).find(|cell| !is_missing(cell))?)
    }

    /// A column of instants, with NaN for the missing ones. Numbers are read in `units`, in those that the
    /// column states, or else as decimal years.
    pub fn instants_s(&self, column: Column, units: Option<TimeUnits>) -> Result<Vec<f64>> {
        if self.first_number(column).is_none() {
            return self.dates_s(column);
        }
        let numbers = self.numbers(column)?;
        let units = units.or(self.time_units(column));
        if units.is_none() && numbers.iter().all(|number| number.is_nan() || DATE_SERIALS.contains(number)) {
            let row = numbers.iter().position(|number| !number.is_nan()).unwrap_or(0);
            let fix = "Save the column as dates; or give `time_units: days since 1899-12-30` for Excel's serials, or `days since 1858-11-17` for modified Julian days";
            return Err(self.bad_cell(
                row,
                column,
                "which looks like a spreadsheet's serial number of a date",
                fix,
            ));
        }
        let stray = numbers.iter().position(|number| !number.is_nan() && !YEARS.contains(number));
        if let (None, Some(row)) = (units, stray) {
            let fix = "Give `time_units` beside its path in the config; ICESat's are `seconds since 2000-01-01 12:00:00`";
            return Err(self.bad_cell(
                row,
                column,
                "which is neither a date nor a decimal year, and has no epoch",
                fix,
            ));
        }
        // Counts from an epoch would fill the gap between the two, if they were one kind.
        let is_year = |number: &f64| (1990.0..2100.0).contains(number);
        let is_split = stray.is_some()
            && numbers.iter().all(|number| is_year(number) || number.is_nan() || number.abs() > 5000.0);
        if let Some(row) = numbers.iter().position(is_year).filter(|_| is_split) {
            let why = "which looks like a decimal year among counts from an epoch, so the epochs are mixed";
            return Err(self.bad_cell(row, column, why, "Write all times in one way, or split the file"));
        }
        let units = units.unwrap_or(TimeUnits::DecimalYears);
        Ok(numbers.into_iter().map(|number| units.instant_s(number)).collect())
    }

    fn dates_s(&self, column: Column) -> Result<Vec<f64>> {
        let read = |order| -> std::result::Result<Vec<f64>, usize> {
            let date_s = |row| match self.cell(row, column) {
                cell if is_missing(cell) => Ok(f64::NAN),
                cell => parse_date(cell, Some(order)).ok_or(row),
            };
            (0..self.rows()).map(date_s).collect()
        };
        let fix = "Write dates as 2005-03-04 or 2005-03-04T17:30:00";
        match (read(DayOrder::DayFirst), read(DayOrder::MonthFirst)) {
            (Ok(one), Ok(other)) => match one.iter().zip(&other).position(|(a, b)| !a.is_nan() && a != b) {
                Some(row) => Err(self.bad_cell(
                    row,
                    column,
                    "which is ambiguous: the day or the month may be first",
                    fix,
                )),
                None => Ok(one),
            },
            (Ok(only), Err(_)) | (Err(_), Ok(only)) => Ok(only),
            (Err(one), Err(other)) => Err(self.bad_cell(
                one.max(other),
                column,
                "which is not a date like the others, so the times are mixed or spoilt",
                fix,
            )),
        }
    }
}
