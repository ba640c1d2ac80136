//! Tables with named columns.

use super::number;
use icemass_core::{Error, Result};
use std::path::{Path, PathBuf};

/// How many lines of titles and comments may stand above the header.
const MAX_TITLE_LINES: usize = 200;
/// A space stands for any run of spaces and tabs.
const SEPARATORS: [u8; 5] = *b",;\t| ";

/// A column of a [`Table`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Column(usize);

/// The cells of a text table, as text.
pub struct Table {
    path: PathBuf,
    names: Vec<String>,
    /// Every cell, row by row, end to end.
    text: String,
    /// Where each cell starts in `text`, and where the last one ends.
    bounds: Vec<usize>,
    /// The line of the file that each row is on.
    lines: Vec<usize>,
    decimal_mark: Option<char>,
}

impl Table {
    /// Reads the table whose header has a column for each of `needed`, a list of its possible
    /// names. Names match whatever their case and spacing. `fix` says how to supply a column.
    pub fn read(path: &Path, needed: &[&[&str]], fix: &str) -> Result<Self> {
        let has = |names: &[String], wanted: &[&str]| {
            wanted.iter().any(|w| names.iter().any(|name| same_name(name, w)))
        };
        let check = |names: &[String]| {
            needed
                .iter()
                .find(|wanted| !has(names, wanted))
                .map_or(Ok(()), |wanted| Err(no_column(wanted, names, fix)))
        };
        Self::read_checked(path, &|names| needed.iter().filter(|wanted| has(names, wanted)).count(), &check)
    }

    /// Reads the table whose header is the line with the most `matches` among its names.
    pub fn read_if(path: &Path, matches: &dyn Fn(&[String]) -> usize) -> Result<Self> {
        Self::read_checked(path, matches, &|_| Ok(()))
    }

    fn read_checked(
        path: &Path,
        matches: &dyn Fn(&[String]) -> usize,
        check: &dyn Fn(&[String]) -> Result<()>,
    ) -> Result<Self> {
        let text = super::read(path)?;
        if text.trim().is_empty() {
            return Err(Error::input("is empty", "Export it again").in_file(path));
        }
        let (start, separator, names) = find_header(&text, matches)?;
        check(&names).map_err(|error| error.in_file(path))?;
        let header_line = text[..start].matches('\n').count() + 1;
        let body = text[start..].split_once('\n').map_or("", |(_, body)| body);
        let mut table = Self {
            path: path.to_owned(),
            names,
            text: String::new(),
            bounds: vec![0],
            lines: Vec::new(),
            decimal_mark: None,
        };
        for_each_row(body, separator, |line, cells| table.push_row(header_line + line, cells))?;
        if table.lines.is_empty() {
            return Err(Error::input("has a header and no rows", "Export it again").in_file(path));
        }
        // The first rows nearly always settle it, and a later cell that disagrees is refused.
        let cells = (0..table.bounds.len() - 1).map(|index| table.cell_at(index));
        table.decimal_mark = cells.filter(|cell| cell.contains(['.', ','])).find_map(number::proven_mark);
        Ok(table)
    }

    fn push_row(&mut self, line: usize, cells: &[&str]) -> Result<()> {
        let width = self.names.len();
        let repeats_header = || {
            cells.len() >= width && cells.iter().zip(&self.names).all(|(cell, name)| same_name(cell, name))
        };
        let is_comment = cells.first().is_some_and(|cell| super::is_comment(cell));
        if cells.iter().all(|cell| cell.is_empty()) || is_comment || repeats_header() {
            return Ok(());
        }
        if cells.len() < width || cells[width..].iter().any(|cell| !cell.is_empty()) {
            let cause = format!("line {line} has {} cells, but the header has {width}", cells.len());
            let fix =
                "Mend or remove that line. A cut download does this, and so do decimal commas between commas";
            return Err(Error::input(cause, fix).in_file(&self.path));
        }
        for cell in &cells[..width] {
            self.text.push_str(cell);
            self.bounds.push(self.text.len());
        }
        self.lines.push(line);
        Ok(())
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    /// The column with the earliest of these names that the table has.
    pub fn find(&self, names: &[&str]) -> Result<Option<Column>> {
        for name in names {
            let mut found = (0..self.names.len()).filter(|&index| same_name(&self.names[index], name));
            match (found.next(), found.next()) {
                (Some(index), None) => return Ok(Some(Column(index))),
                (Some(_), Some(_)) => {
                    return Err(Error::input(format!("has two columns called `{name}`"), "Rename one")
                        .in_file(&self.path));
                }
                _ => {}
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

    /// One cell, without surrounding spaces.
    pub fn cell(&self, row: usize, column: Column) -> &str {
        self.cell_at(row * self.names.len() + column.0)
    }

    fn cell_at(&self, index: usize) -> &str {
        &self.text[self.bounds[index]..self.bounds[index + 1]]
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

    /// A column of numbers, with NaN for the missing ones.
    pub fn numbers(&self, column: Column) -> Result<Vec<f64>> {
        let read = |row| {
            let cell = self.cell(row, column);
            self.number(cell).ok_or_else(|| {
                match ['.', ','].iter().any(|&mark| number::parse(cell, mark).is_some()) {
                    true => self.bad_cell(
                        row,
                        column,
                        "whose decimal mark is ambiguous",
                        "Save the file with decimal points throughout and no thousands separators",
                    ),
                    false => self.bad_cell(
                        row,
                        column,
                        "which is not a number",
                        "Mend it, or leave the cell empty",
                    ),
                }
            })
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
        let cause = format!("line {} has `{cell}` in column `{}`, {why}", self.lines[row], self.name(column));
        Error::input(cause, fix).in_file(&self.path)
    }
}

fn same_name(a: &str, b: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars().filter(|c| !c.is_whitespace() && !"_-".contains(*c)).flat_map(char::to_lowercase)
    }
    letters(a).eq(letters(b))
}

fn no_column(wanted: &[&str], present: &[String], fix: &str) -> Error {
    let present: String = present.join(", ").chars().take(400).collect();
    Error::input(format!("has no column `{}`; its columns are: {present}", wanted.join("` or `")), fix)
}

/// One line's cells, without the empty ones at its end.
fn cells_of(line: &str, separator: u8) -> Result<Vec<String>> {
    let mut found = Vec::new();
    for_each_row(line, separator, |_, cells| {
        found = cells.iter().map(|&cell| cell.to_owned()).collect();
        Ok(())
    })?;
    while found.last().is_some_and(String::is_empty) {
        found.pop();
    }
    Ok(found)
}

/// Where the header starts, its separator and its names.
fn find_header(text: &str, matches: &dyn Fn(&[String]) -> usize) -> Result<(usize, u8, Vec<String>)> {
    let mut best = (0, 0, b',', Vec::new());
    let mut start = 0;
    for line in text.split_inclusive('\n').take(MAX_TITLE_LINES) {
        let is_comment = super::is_comment(line.trim_start());
        let below = text[start + line.len()..]
            .lines()
            .map(str::trim_start)
            .take(MAX_TITLE_LINES)
            .find(|line| !line.is_empty() && !super::is_comment(line));
        for separator in SEPARATORS {
            let names = cells_of(line.trim_start_matches(['#', '%', ' ']), separator)?;
            let splits_below = cells_of(below.unwrap_or_default(), separator)?.len() > 1;
            // A title or comment may use the same words, so prefer the line that looks most like a header.
            let matches = matches(&names);
            let score = 16 * matches
                + 8 * usize::from(names.len() > 1)
                + 4 * usize::from(splits_below)
                + 2 * usize::from(separator != b' ')
                + usize::from(!is_comment);
            let is_later_of_equals = score == best.0 && separator == b' ' && matches > 1;
            if score > best.0 || is_later_of_equals {
                best = (score, start, separator, names);
            }
        }
        start += line.len();
    }
    let (_, start, separator, names) = best;
    Ok((start, separator, names))
}

/// Calls `row` with the line number, counted from 1, and the trimmed cells of each row.
fn for_each_row(text: &str, separator: u8, mut row: impl FnMut(usize, &[&str]) -> Result<()>) -> Result<()> {
    if separator == b' ' {
        let mut lines = text.lines().enumerate();
        return lines.try_for_each(|(index, line)| {
            row(index + 1, &line.split_whitespace().map(|cell| cell.trim_matches('"')).collect::<Vec<_>>())
        });
    }
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    // Text in memory, with rows of any length, cannot fail to parse.
    while let Ok(true) = reader.read_record(&mut record) {
        let end = reader.position();
        let line = end.line() as usize - usize::from(text.as_bytes()[..end.byte() as usize].ends_with(b"\n"));
        row(line, &record.iter().map(|cell| cell.trim().trim_matches('"')).collect::<Vec<_>>())?;
    }
    Ok(())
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
        ] {
            assert_eq!(heights(bytes).unwrap(), [1200.5, -3.0], "{}", String::from_utf8_lossy(bytes));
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
            ("height_m,lat\n#REF!,70\n1,71\n", "line 2 has `#REF!`"),
        ] {
            let message = heights(text.as_bytes()).unwrap_err().to_string();
            assert!(message.contains(expected) && message.contains("t.csv"), "{message}");
        }
    }
}
