//! Tables with named columns.

use super::cells::{for_each_row, is_summary};
use super::file::{self, is_comment};
use super::header::{Header, are_data, is_datum, same_name, without_units};
use super::number;
use icemass_core::units::length_in_m;
use icemass_core::{Error, Result};
use std::path::{Path, PathBuf};

/// A column of a [`Table`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Column(usize);

/// Texts, end to end.
pub(crate) struct Cells {
    text: String,
    /// Where each starts in `text`, and where the last one ends.
    bounds: Vec<usize>,
}

impl Cells {
    pub(crate) fn new() -> Self {
        Self { text: String::new(), bounds: vec![0] }
    }

    pub(crate) fn push(&mut self, cell: impl std::fmt::Display) {
        // Writing to a string cannot fail.
        let _ = std::fmt::Write::write_fmt(&mut self.text, format_args!("{cell}"));
        self.bounds.push(self.text.len());
    }

    fn push_text(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.bounds.push(self.text.len());
    }

    fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    fn get(&self, row: usize) -> &str {
        &self.text[self.bounds[row]..self.bounds[row + 1]]
    }
}

/// The cells of a table, as text.
pub struct Table {
    path: PathBuf,
    names: Vec<String>,
    /// A row of units below the header; empty without one.
    units: Vec<String>,
    cells: Vec<Cells>,
    /// The line of the file that each row is on.
    lines: Vec<usize>,
    decimal_mark: Option<char>,
    /// How many rows of totals were left out.
    summaries: usize,
    has_row_of_units: bool,
}

/// The place of a column that is given by its number from 1.
fn numbered(name: &str) -> Option<usize> {
    name.parse::<usize>().ok()?.checked_sub(1)
}

impl Table {
    /// Reads the table whose header has a column for each of `needed`, a list of its possible names.
    /// Names match whatever their case, spacing and units, and may be numbers from 1. `fix` says how to supply a column.
    pub fn read(path: &Path, needed: &[&[&str]], fix: &str) -> Result<Self> {
        Self::read_named(path, needed, fix, false)
    }

    /// Reads a table in which `total` is a name like any other, and not a spreadsheet's sum.
    pub fn read_with_totals(path: &Path, needed: &[&[&str]], fix: &str) -> Result<Self> {
        Self::read_named(path, needed, fix, true)
    }

    fn read_named(path: &Path, needed: &[&[&str]], fix: &str, keeps_totals: bool) -> Result<Self> {
        let is_named = |names: &[String], wanted: &str| {
            names.iter().any(|name| same_name(name, wanted) || same_name(without_units(name).0, wanted))
        };
        let has = |names: &[String], wanted: &[&str]| {
            wanted.iter().any(|wanted| {
                is_named(names, wanted) || numbered(wanted).is_some_and(|place| place < names.len())
            })
        };
        let places: Option<Vec<usize>> =
            needed.iter().map(|names| names.first().and_then(|name| numbered(name))).collect();
        Self::of_text(path, &file::read(path)?, keeps_totals, |text| {
            if let Some(last) = places.and_then(|places| places.into_iter().max()) {
                return Header::above_first_row(text, last + 1);
            }
            let header =
                Header::find(text, &|names| needed.iter().filter(|wanted| has(names, wanted)).count())?;
            match needed.iter().find(|wanted| !has(&header.names, wanted)) {
                None => Ok(header),
                Some(_) if are_data(&header.names) => {
                    Err(Error::input("has no header that names its columns", fix))
                }
                Some(wanted) => Err(no_column(wanted, &header.names, fix)),
            }
        })
    }

    /// Reads the table whose header is the line with the most `matches` among its names.
    pub fn read_if(path: &Path, matches: &dyn Fn(&[String]) -> usize) -> Result<Self> {
        Self::of_text(path, &file::read(path)?, false, |text| Header::find(text, matches))
    }

    /// Reads a table without a header, whose columns have fixed `widths` but for the last.
    pub fn read_fixed(path: &Path, widths: &[usize]) -> Result<Self> {
        let text = super::fixed::parted(&file::read(path)?, widths);
        Self::of_text(path, &text, false, |_| {
            Ok(Header { body: 0, separator: b' ', names: vec![String::new(); widths.len() + 1] })
        })
    }

    fn of_text(
        path: &Path,
        text: &str,
        keeps_totals: bool,
        find_header: impl FnOnce(&str) -> Result<Header>,
    ) -> Result<Self> {
        if text.trim().is_empty() {
            return Err(Error::input("is empty", "Export it again").in_file(path));
        }
        let Header { body, separator, names } = find_header(text).map_err(|error| error.in_file(path))?;
        let lines_above = text[..body].matches('\n').count();
        let mut table =
            Self::of_columns(path, names.into_iter().map(|name| (name, None, Cells::new())).collect());
        for_each_row(&text[body..], separator, |line, cells| {
            table.push_row(lines_above + line, cells, keeps_totals)
        })?;
        if table.lines.is_empty() {
            return Err(Error::input("has a header and no rows", "Export it again").in_file(path));
        }
        // The first rows nearly always settle it, and a later cell that disagrees is refused.
        let cells = (0..table.rows()).flat_map(|row| table.cells.iter().map(move |column| column.get(row)));
        table.decimal_mark = cells.filter(|cell| cell.contains(['.', ','])).find_map(number::proven_mark);
        Ok(table)
    }

    /// From columns of one length, each with its name and any units. Its rows count as lines.
    pub(crate) fn of_columns(path: &Path, columns: Vec<(String, Option<String>, Cells)>) -> Self {
        let rows = columns.iter().map(|(.., cells)| cells.len()).min().unwrap_or(0);
        let mut table = Self {
            path: path.to_owned(),
            names: Vec::new(),
            units: Vec::new(),
            cells: Vec::new(),
            lines: (1..=rows).collect(),
            decimal_mark: None,
            summaries: 0,
            has_row_of_units: false,
        };
        for (name, units, cells) in columns {
            table.names.push(name);
            table.units.push(units.unwrap_or_default());
            table.cells.push(cells);
        }
        table
    }

    /// Adds those of some columns that it lacks, each with a name and one value for all rows.
    #[must_use]
    pub fn with_constants(mut self, constants: &[(&str, &str)]) -> Self {
        for &(name, value) in constants {
            if !self.names.iter().any(|known| same_name(known, name)) {
                let mut cells = Cells::new();
                // Hive's word for a value that is missing.
                (0..self.rows())
                    .for_each(|_| cells.push_text(value.trim_start_matches("__HIVE_DEFAULT_PARTITION__")));
                self.names.push(name.to_owned());
                self.units.push(String::new());
                self.cells.push(cells);
            }
        }
        self
    }

    fn push_row(&mut self, line: usize, cells: &[&str], keeps_totals: bool) -> Result<()> {
        let width = self.names.len();
        let repeats = |words: &[String]| {
            cells.len() >= width && cells.iter().zip(words).all(|(cell, word)| same_name(cell, word))
        };
        let is_comment = cells.first().is_some_and(|cell| is_comment(cell));
        if cells.iter().all(|cell| cell.is_empty())
            || is_comment
            || repeats(&self.names)
            || (self.has_row_of_units && repeats(&self.units))
        {
            return Ok(());
        }
        if !keeps_totals && !self.lines.is_empty() && is_summary(cells) {
            self.summaries += 1;
            return Ok(());
        }
        if cells.len() < width || cells[width..].iter().any(|cell| !cell.is_empty()) {
            let cause = format!("line {line} has {} cells, but the table has {width} columns", cells.len());
            let fix =
                "Mend or remove that line. A cut download does this, and so do decimal commas between commas";
            return Err(Error::input(cause, fix).in_file(&self.path));
        }
        if self.lines.is_empty() && !self.has_row_of_units && are_units(cells) {
            self.units = cells[..width].iter().map(|&cell| cell.to_owned()).collect();
            self.has_row_of_units = true;
            return Ok(());
        }
        self.cells.iter_mut().zip(cells).for_each(|(column, cell)| column.push_text(cell));
        self.lines.push(line);
        Ok(())
    }

    /// What was left out of it.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.has_row_of_units {
            notes.push("1 row below the header is read as the columns' units".to_owned());
        }
        if self.summaries > 0 {
            notes.push(format!("{} rows of totals are left out", self.summaries));
        }
        notes
    }

    /// Its notes, each with the file's name.
    pub fn warnings(&self) -> Vec<String> {
        self.notes().iter().map(|note| format!("{}: {note}", self.path.display())).collect()
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    /// The column with the earliest of these names, or numbers from 1, that the table has.
    pub fn find(&self, names: &[&str]) -> Result<Option<Column>> {
        let spellings: [fn(&str) -> &str; 2] = [|name| name, |name| without_units(name).0];
        for name in names {
            for spelling in spellings {
                let mut found = self.columns().filter(|&column| same_name(spelling(self.name(column)), name));
                match (found.next(), found.next()) {
                    (Some(column), None) => return Ok(Some(column)),
                    (Some(_), Some(_)) => {
                        return Err(Error::input(format!("has two columns called `{name}`"), "Rename one")
                            .in_file(&self.path));
                    }
                    _ => {}
                }
            }
            if let Some(place) = numbered(name).filter(|&place| place < self.names.len()) {
                return Ok(Some(Column(place)));
            }
        }
        Ok(None)
    }

    /// As [`Self::find`], for a column that must be there.
    pub fn require(&self, names: &[&str], fix: &str) -> Result<Column> {
        self.find(names)?.ok_or_else(|| no_column(names, &self.names, fix).in_file(&self.path))
    }

    /// Every column.
    pub fn columns(&self) -> impl Iterator<Item = Column> {
        (0..self.names.len()).map(Column)
    }

    /// A column's name, as the file spells it.
    pub fn name(&self, column: Column) -> &str {
        &self.names[column.0]
    }

    /// A column's units, if it states them in brackets after its name, or in a row of units.
    pub fn units(&self, column: Column) -> Option<&str> {
        let in_row = self.units[column.0].trim_matches(['(', ')', '[', ']', ' ']);
        Some(in_row).filter(|units| !number::is_missing(units)).or(without_units(self.name(column)).1)
    }

    /// Metres in a column's unit of length, if it states one. That may also end its name, as in `x_km`.
    pub fn unit_m(&self, column: Column) -> Option<f64> {
        let stated = self.units(column).and_then(|units| units.split_whitespace().next());
        length_in_m(stated.or_else(|| Some(self.name(column).rsplit_once('_')?.1))?)
    }

    /// A column of lengths, which are metres unless it states another unit.
    pub fn lengths_m(&self, column: Column) -> Result<Vec<f64>> {
        let unit_m = self.unit_m(column).unwrap_or(1.0);
        Ok(self.numbers(column)?.into_iter().map(|length| length * unit_m).collect())
    }

    /// One cell, without surrounding spaces.
    pub fn cell(&self, row: usize, column: Column) -> &str {
        self.cells[column.0].get(row)
    }

    /// One cell as a name, if it is not missing. `096`, `96.0` and `96` are one name.
    pub fn label(&self, row: usize, column: Column) -> Option<String> {
        let cell = self.cell(row, column);
        match self.number(cell) {
            Some(number) if number.is_nan() => None,
            Some(number)
                if number.fract() == 0.0 && number.abs() < 1e15 && !cell.contains(char::is_alphabetic) =>
            {
                Some(number.to_string())
            }
            _ => Some(cell.to_owned()),
        }
    }

    pub(super) fn number(&self, cell: &str) -> Option<f64> {
        let doubtful = self.decimal_mark.is_none() && cell.contains(',');
        number::parse(cell, self.decimal_mark.unwrap_or('.')).filter(|_| !doubtful)
    }

    fn number_at(&self, row: usize, column: Column, fix: &str) -> Result<f64> {
        let cell = self.cell(row, column);
        self.number(cell).ok_or_else(|| {
            if ['.', ','].iter().any(|&mark| number::parse(cell, mark).is_some()) {
                let fix = "Save the file with decimal points throughout and no thousands separators";
                return self.bad_cell(row, column, "whose decimal mark is ambiguous", fix);
            }
            let why = if cell.starts_with('#') {
                "which is a spreadsheet's error, and not a number"
            } else {
                "which is not a number"
            };
            self.bad_cell(row, column, why, fix)
        })
    }

    /// A column of numbers, with NaN for the missing ones.
    pub fn numbers(&self, column: Column) -> Result<Vec<f64>> {
        (0..self.rows()).map(|row| self.number_at(row, column, "Mend it, or leave the cell empty")).collect()
    }

    /// A column of numbers of which none may be missing. `need` says why, as in "the firn needs every step".
    pub fn complete_numbers(&self, column: Column, need: &str) -> Result<Vec<f64>> {
        let fix = format!("Put the right number there, since {need}");
        let read = |row| match self.number_at(row, column, &fix)? {
            number if number.is_nan() => Err(self.bad_cell(row, column, "which gives no number", &fix)),
            number => Ok(number),
        };
        (0..self.rows()).map(read).collect()
    }

    /// The numbers of a column that may be absent, and are then all NaN.
    pub fn numbers_or_nan(&self, column: Option<Column>) -> Result<Vec<f64>> {
        column.map_or(Ok(vec![f64::NAN; self.rows()]), |column| self.numbers(column))
    }

    /// An error that points at one cell; `why` continues "line 3 has `x` in column `y`, ".
    pub fn bad_cell(&self, row: usize, column: Column, why: &str, fix: &str) -> Error {
        let cell: String = self.cell(row, column).chars().take(60).collect();
        let name = if self.name(column).is_empty() {
            (column.0 + 1).to_string()
        } else {
            format!("`{}`", self.name(column))
        };
        let cause = format!("line {} has `{cell}` in column {name}, {why}", self.lines[row]);
        Error::input(cause, fix).in_file(&self.path)
    }
}

/// Whether a row has words and no number or date, or else only dashes.
fn are_units(cells: &[&str]) -> bool {
    let is_word = |cell: &&str| !number::is_missing(cell) && !cell.starts_with('#') && *cell != "1";
    let is_dashes = cells.iter().all(|cell| cell.trim_matches('-').is_empty());
    (is_dashes || cells.iter().any(is_word))
        && !cells.iter().filter(|cell| is_word(cell)).any(|cell| is_datum(cell))
}

fn no_column(wanted: &[&str], present: &[String], fix: &str) -> Error {
    let present: String = present.join(", ").chars().take(400).collect();
    Error::input(format!("has no column `{}`; its columns are: {present}", wanted.join("` or `")), fix)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heights(bytes: &[u8]) -> Result<Vec<f64>> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("t.csv");
        std::fs::write(&path, bytes).unwrap();
        let table = Table::read(&path, &[&["lat"], &["height_m"]], "Add it")?;
        table.numbers(table.require(&["height_m"], "Add it")?)
    }

    #[test]
    fn a_table_reads_the_same_however_it_was_saved() {
        let utf16: Vec<u8> = "\u{feff}lat\theight_m\r\n70\t1200.5\r\n71\t-3\r\n"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        for bytes in [
            &b"lat,height_m\n70,1200.5\n71,-3"[..],
            b"\xef\xbb\xbf LAT , Height M \r\n70, 1200.5\r\n\r\n71, -3\r\n,\r\n",
            b"sep=;\nIsbr\xe6 survey of lat and height_m\n\nlat;height_m;\n70;1.200,5;\n71;-3;\n",
            b"\"lat\",\"height_m\"\r70,\"1,200.5\"\rlat,height_m\r71,-3\r",
            b"# lat and height_m of a survey\n#  lat  height_m\n 70   1200.5\n# a note\n 71   -3\n",
            &utf16,
            b"lat,height_m\ndeg,m\n70,1200.5\n71,-3\nTotal,1197.5\n",
            b"lat (deg)  height_m [m a.s.l.]\n70 1200.5\n71 -3\n",
            ("A title, with a comma\n".repeat(500) + "lat,height_m\n70,1200.5\n71,-3").as_bytes(),
        ] {
            assert_eq!(heights(bytes).unwrap(), [1200.5, -3.0], "{}", String::from_utf8_lossy(bytes));
        }
    }

    #[test]
    fn columns_go_by_number_whatever_stands_above_them() {
        for text in [
            "70 1.5 7\n71 2.5 7\n",
            "Survey of 2005\n70;1,5;7\n71;2,5;7\n",
            "a,b,c\n70,1.5,7\n71,2.5,7\n",
            "70,5 1,5 7\n71,5 2,5 7\n",
        ] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, text).unwrap();
            let table = Table::read(file.path(), &[&["1"], &["2"]], "").unwrap();
            assert_eq!(table.numbers(table.require(&["2"], "").unwrap()).unwrap(), [1.5, 2.5], "{text}");
        }
    }

    #[test]
    fn faults_name_their_line() {
        for (text, expected) in [
            ("title\nlat,height_m\n70,1\n\n71,high\n", "line 5 has `high` in column `height_m`"),
            ("lat;height_m\n70;1,200\n", "decimal mark is ambiguous"),
            ("lat;height_m\n70,5;1200.5\n", "decimal mark is ambiguous"),
            ("lat,height_m\n70,5,1200,5\n", "line 2 has 4 cells"),
            ("lat,height_m\n70,1\n71", "line 3 has 1 cells"),
            ("lat,elev\n70,1\n", "no column `height_m`; its columns are: lat, elev"),
            ("lat,height_m,Height_M\n70,1,2\n", "two columns"),
            ("lat,height_m\n", "no rows"),
            ("70,1\n71,2\n", "has no header"),
            ("height_m,lat\n#REF!,70\n1,71\n", "line 2 has `#REF!`"),
        ] {
            let message = heights(text.as_bytes()).unwrap_err().to_string();
            assert!(message.contains(expected) && message.contains("t.csv"), "{message}");
        }
    }
}
