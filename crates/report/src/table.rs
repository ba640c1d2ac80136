//! A table of results, and the forms that it is written in.

use comfy_table::{CellAlignment, presets};
use std::borrow::Cow;

/// One entry of a [`Table`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// Words, perhaps a user's.
    Text(String),
    /// A whole number.
    Count(usize),
    /// A figure, and the decimals to show people. Files get all of them.
    Number(f64, usize),
    /// Unknown.
    Empty,
}

impl Cell {
    /// A figure that may be unknown.
    pub fn number(value: Option<f64>, decimals: usize) -> Self {
        value.filter(|value| value.is_finite()).map_or(Self::Empty, |value| Self::Number(value, decimals))
    }

    /// Words.
    pub fn text(text: &str) -> Self {
        Self::Text(text.to_owned())
    }

    pub(crate) fn for_people(&self) -> String {
        match self {
            Self::Text(text) => text.replace(char::is_control, " "),
            Self::Count(count) => count.to_string(),
            // A small figure must not look like none.
            &Self::Number(value, decimals)
                if value != 0.0 && value.abs() < 10_f64.powi(-(decimals as i32)) =>
            {
                format!("{value:.1e}")
            }
            &Self::Number(value, decimals) => format!("{value:.decimals$}"),
            Self::Empty => String::new(),
        }
    }

    fn for_csv(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) => csv_text(text),
            Self::Count(count) => count.to_string().into(),
            Self::Number(value, _) => value.to_string().into(),
            Self::Empty => "".into(),
        }
    }
}

/// Text as a CSV field that a spreadsheet shows and never runs as a formula.
pub(crate) fn csv_text(text: &str) -> Cow<'_, str> {
    // A spreadsheet shows a plain negative number as it is written.
    let is_negative = text.starts_with('-')
        && text.parse::<f64>().is_ok_and(|number| number.is_finite() && number.to_string() == text);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && !is_negative;
    let text: Cow<'_, str> = if is_formula { format!("'{text}").into() } else { text.into() };
    if text.contains([',', ';', '"', '\t', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\"")).into()
    } else {
        text
    }
}

/// Named columns of results.
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    pub(crate) columns: Vec<String>,
    pub(crate) rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table with a cell in each row for each of `columns`.
    pub fn new(columns: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        Self {
            columns: columns.iter().map(|name| name.as_ref().to_owned()).collect(),
            rows: rows.into_iter().collect(),
        }
    }

    /// This table, then the rows of another with the same columns.
    #[must_use]
    pub fn followed_by(mut self, mut other: Self) -> Self {
        self.rows.append(&mut other.rows);
        self
    }

    /// Its first columns.
    #[must_use]
    pub fn narrowed(mut self, columns: usize) -> Self {
        self.columns.truncate(columns);
        self.rows.iter_mut().for_each(|row| row.truncate(columns));
        self
    }

    /// Its last row alone.
    #[must_use]
    pub fn last_row(mut self) -> Self {
        self.rows.drain(..self.rows.len().saturating_sub(1));
        self
    }

    /// Comma-separated values, with every digit.
    pub fn to_csv(&self) -> String {
        let rows = self.rows.iter().map(|row| row.iter().map(Cell::for_csv).collect::<Vec<_>>().join(","));
        std::iter::once(self.columns.join(",")).chain(rows).map(|line| line + "\n").collect()
    }

    /// The columns that are not empty throughout.
    pub(crate) fn shown(&self) -> Vec<usize> {
        (0..self.columns.len())
            .filter(|&column| self.rows.iter().any(|row| row[column] != Cell::Empty))
            .collect()
    }

    pub(crate) fn is_text(&self, column: usize) -> bool {
        self.rows.iter().any(|row| matches!(row[column], Cell::Text(_)))
    }

    /// Aligned text, rounded, without the columns that are empty throughout.
    pub fn to_text(&self) -> String {
        let shown = self.shown();
        let mut table = comfy_table::Table::new();
        table.load_style(presets::NOTHING).set_header(shown.iter().map(|&column| &self.columns[column]));
        table.add_rows(self.rows.iter().map(|row| shown.iter().map(|&column| row[column].for_people())));
        for (layout, &column) in table.column_iter_mut().zip(&shown) {
            if !self.is_text(column) {
                layout.set_cell_alignment(CellAlignment::Right);
            }
        }
        table.trim_fmt() + "\n"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_and_unknowns_stay_empty() {
        let row = |name| vec![Cell::text(name), Cell::number(Some(f64::NAN), 1)];
        let table =
            Table::new(&["basin", "sigma"], ["=1+1", "a,\"b\"", "-1", "+1", "-1e3", "Isbræ"].map(row));
        assert_eq!(table.to_csv(), "basin,sigma\n'=1+1,\n\"a,\"\"b\"\"\",\n-1,\n'+1,\n'-1e3,\nIsbræ,\n");
    }

    #[test]
    fn a_small_figure_is_not_shown_as_zero() {
        assert_eq!([0.004, -12.345].map(|value| Cell::Number(value, 2).for_people()), ["4.0e-3", "-12.35"]);
    }
}
