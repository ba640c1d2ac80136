//! A table of results, and the forms that it is written in.

use crate::units;
use comfy_table::{CellAlignment, presets};
use icemass_core::Estimate;
use icemass_core::units::significant;
use rayon::prelude::*;
use std::borrow::Cow;
use std::collections::BTreeMap;

/// One entry of a [`Table`].
#[derive(Debug, Clone, PartialEq)]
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

    /// A figure and its sigma.
    pub fn with_sigma(estimate: Estimate, decimals: usize) -> [Self; 2] {
        [estimate.value, estimate.sigma].map(|figure| Self::number(figure, decimals))
    }

    /// Words.
    pub fn text(text: &str) -> Self {
        Self::Text(text.to_owned())
    }

    pub(crate) fn for_people(&self) -> String {
        match self {
            Self::Text(text) => text.replace(char::is_control, " "),
            Self::Count(count) => count.to_string(),
            &Self::Number(value, decimals) => significant(value, decimals),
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

/// The columns of the mean rate and of the specific balance.
pub const MEANS: [&str; 4] = ["dhdt_m_per_yr", "dhdt_sigma", "balance_mwe_per_yr", "balance_sigma"];

/// Named columns of results.
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    pub(crate) columns: Vec<String>,
    pub(crate) rows: Vec<Vec<Cell>>,
    /// The words and the unit of each column whose name does not tell them.
    described: BTreeMap<String, (String, &'static str)>,
}

/// A column for people, with that of its sigma if it has one.
pub(crate) struct Heading {
    pub(crate) column: usize,
    pub(crate) sigma: Option<usize>,
    pub(crate) words: String,
    pub(crate) unit: &'static str,
}

impl Heading {
    /// Its entry in a row, and that entry's sigma.
    pub(crate) fn entry(&self, row: &[Cell]) -> (String, Option<String>) {
        match (&row[self.column], self.sigma.map(|column| &row[column])) {
            (&Cell::Number(value, _), Some(&Cell::Number(sigma, _))) if sigma > 0.0 => {
                units::with_sigma(value, Some(sigma))
            }
            (cell, _) => (cell.for_people(), None),
        }
    }

    /// Its words and its unit.
    pub(crate) fn label(&self) -> String {
        if self.unit.is_empty() { self.words.clone() } else { format!("{} ({})", self.words, self.unit) }
    }
}

impl Table {
    /// A table with a cell in each row for each of `columns`.
    pub fn new(columns: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        Self {
            columns: columns.iter().map(|name| name.as_ref().to_owned()).collect(),
            rows: rows.into_iter().collect(),
            described: BTreeMap::new(),
        }
    }

    /// Says what a column holds, and in which unit.
    #[must_use]
    pub fn describing(mut self, column: &str, words: &str, unit: &'static str) -> Self {
        self.described.insert(column.to_owned(), (words.to_owned(), unit));
        self
    }

    /// This table with only the columns whose names pass a test.
    #[must_use]
    pub fn keeping(mut self, is_kept: impl Fn(&str) -> bool) -> Self {
        for column in (0..self.columns.len()).rev() {
            if !is_kept(&self.columns[column]) {
                self.columns.remove(column);
                self.rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }

    /// This table with only the rows that pass a test.
    #[must_use]
    pub fn with_rows(mut self, is_kept: impl Fn(&[Cell]) -> bool) -> Self {
        self.rows.retain(|row| is_kept(row));
        self
    }

    /// The headings of the columns that are not empty throughout. A column `x_sigma` is that of the `x_…` before it.
    pub(crate) fn headings(&self) -> Vec<Heading> {
        let mut headings: Vec<Heading> = Vec::new();
        for column in self.shown() {
            let name = &self.columns[column];
            let is_of = |last: &&mut Heading| {
                last.column + 1 == column
                    && name
                        .strip_suffix("sigma")
                        .is_some_and(|start| self.columns[last.column].starts_with(start))
            };
            if let Some(last) = headings.last_mut().filter(is_of) {
                last.sigma = Some(column);
                continue;
            }
            let (words, unit) = self.described.get(name).cloned().unwrap_or_else(|| units::split(name));
            headings.push(Heading { column, sigma: None, words, unit });
        }
        headings
    }

    /// This table, then the rows of another. Where one lacks a column of the other, its cells are empty.
    #[must_use]
    pub fn followed_by(mut self, mut other: Self) -> Self {
        for (place, name) in other.columns.iter().enumerate() {
            self.insert_column(place, name);
        }
        for (place, name) in self.columns.iter().enumerate() {
            other.insert_column(place, name);
        }
        self.rows.append(&mut other.rows);
        self
    }

    /// Adds an empty column, unless there is one of that name.
    fn insert_column(&mut self, place: usize, name: &str) {
        if !self.columns.iter().any(|own| own == name) {
            self.columns.insert(place, name.to_owned());
            self.rows.iter_mut().for_each(|row| row.insert(place, Cell::Empty));
        }
    }

    /// This table, with the mean rate and the specific balance of each row in its last columns.
    #[must_use]
    pub fn with_means(mut self, means: impl IntoIterator<Item = [Estimate; 2]>) -> Self {
        self.columns.extend(MEANS.map(String::from));
        for (row, means) in self.rows.iter_mut().zip(means) {
            row.extend(means.into_iter().flat_map(|mean| Cell::with_sigma(mean, 2)));
        }
        self.describing(MEANS[0], "mean rate", "m/yr").describing(MEANS[2], "specific balance", "m w.e./yr")
    }

    /// At most so many of its rows, and its last: those that are greatest in its second column, in their own order.
    #[must_use]
    pub fn largest(&self, most: usize) -> Self {
        let size =
            |row: usize| if let Some(Cell::Number(size, _)) = self.rows[row].get(1) { *size } else { 0.0 };
        let mut order: Vec<usize> = (0..self.rows.len().saturating_sub(1)).collect();
        order.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        order.truncate(most);
        order.sort_unstable();
        let rows = order.into_iter().map(|row| &self.rows[row]).chain(self.rows.last()).cloned().collect();
        Self { columns: self.columns.clone(), rows, described: self.described.clone() }
    }

    /// The columns of a table of totals that fit a terminal. For small ice, the means say more than the volume.
    #[must_use]
    pub fn for_terminal(self, is_small: bool) -> Self {
        let first: Vec<String> = self.columns.iter().take(9).cloned().collect();
        let is_replaced =
            |name: &str| is_small && (name.starts_with("volume") || name == "observed_area_km2");
        self.keeping(|name| {
            (is_small && MEANS.contains(&name))
                || (first.iter().any(|kept| kept == name) && !is_replaced(name))
        })
    }

    /// This table after some named columns, each with one text in every row.
    #[must_use]
    pub fn after(mut self, first: &[(&str, &str)]) -> Self {
        self.columns.splice(..0, first.iter().map(|(name, _)| (*name).to_owned()));
        for row in &mut self.rows {
            row.splice(..0, first.iter().map(|(_, text)| Cell::text(text)));
        }
        self
    }

    /// Its first columns.
    #[must_use]
    pub fn narrowed(mut self, columns: usize) -> Self {
        self.columns.truncate(columns);
        self.rows.iter_mut().for_each(|row| row.truncate(columns));
        self
    }

    /// Comma-separated values, with every digit.
    pub fn to_csv(&self) -> String {
        let line = |row: &Vec<Cell>| row.iter().map(Cell::for_csv).collect::<Vec<_>>().join(",") + "\n";
        self.columns.join(",") + "\n" + &self.rows.par_iter().map(line).collect::<String>()
    }

    /// The columns that are not empty throughout.
    fn shown(&self) -> Vec<usize> {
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
        assert_eq!(
            [0.004, 4e-6, -12.345].map(|value| Cell::Number(value, 2).for_people()),
            ["0.0040", "4.0e-6", "-12.35"]
        );
    }
}
