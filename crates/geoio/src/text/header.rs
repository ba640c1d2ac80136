//! Finding a table's header below its titles, or that it has none.

use super::cells::cells_of;
use super::file::is_comment;
use super::number;
use icemass_core::time::{DayOrder, parse_date};
use icemass_core::{Error, Result};

/// How many lines of titles and comments may stand above the header.
const MAX_TITLE_LINES: usize = 10_000;
/// The search ends this many lines of numbers into the table. Titles may hold a few.
const ROWS_SEEN: usize = 200;
/// A space stands for any run of spaces and tabs.
const SEPARATORS: [u8; 5] = *b",;\t| ";

pub(super) struct Header {
    /// Where the rows start in the text.
    pub(super) body: usize,
    pub(super) separator: u8,
    pub(super) names: Vec<String>,
}

pub(super) fn is_datum(cell: &str) -> bool {
    let is_number = |mark| number::parse(cell, mark).is_some_and(f64::is_finite);
    let is_date = |order| parse_date(cell, Some(order)).is_some();
    is_number('.') || is_number(',') || is_date(DayOrder::DayFirst) || is_date(DayOrder::MonthFirst)
}

/// Whether most cells are numbers or dates.
pub(super) fn are_data(cells: &[String]) -> bool {
    cells.len() > 1 && 2 * cells.iter().filter(|cell| is_datum(cell)).count() > cells.len()
}

/// A name without the units in brackets after it, and those.
pub(super) fn without_units(name: &str) -> (&str, Option<&str>) {
    match name.strip_suffix([')', ']', '）']).and_then(|rest| rest.split_once(['(', '[', '（'])) {
        Some((stem, units)) => (stem.trim(), Some(units.trim())),
        None => (name, None),
    }
}

pub(super) fn same_name(a: &str, b: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars().filter(|c| !c.is_whitespace() && !"_-".contains(*c)).flat_map(char::to_lowercase)
    }
    letters(a).eq(letters(b))
}

/// The lines that may be the header, each with where it starts.
fn opening_lines(text: &str) -> (Vec<(usize, &str)>, bool) {
    let mut lines = Vec::new();
    let mut start = 0;
    let mut rows = 0;
    for line in text.split_inclusive('\n') {
        if rows == ROWS_SEEN || lines.len() == MAX_TITLE_LINES + ROWS_SEEN {
            break;
        }
        let count = |test: fn(&u8) -> bool| line.bytes().filter(test).count();
        rows += usize::from(!is_comment(line) && count(u8::is_ascii_digit) > count(u8::is_ascii_alphabetic));
        lines.push((start, line));
        start += line.len();
    }
    (lines, rows == 0 && start < text.len())
}

impl Header {
    /// The line with the most `matches` among its names.
    pub(super) fn find(text: &str, matches: &dyn Fn(&[String]) -> usize) -> Result<Self> {
        let (lines, is_all_titles) = opening_lines(text);
        let mut best = Self { body: 0, separator: b',', names: Vec::new() };
        let mut best_score = 0;
        for (index, &(start, line)) in lines.iter().enumerate() {
            let later = lines[index + 1..].iter().take(ROWS_SEEN).map(|(_, line)| line.trim());
            let below = later.clone().find(|line| !line.is_empty() && !is_comment(line)).unwrap_or_default();
            for separator in SEPARATORS {
                let names = with_units_joined(
                    cells_of(line.trim_start_matches(['#', '%', ' ']), separator)?,
                    separator,
                );
                let splits_below = cells_of(below, separator)?.len() > 1;
                // A title or comment may use the same words, so prefer the line that looks most like a header.
                let matches = matches(&names);
                let score = 16 * matches
                    + 8 * usize::from(names.len() > 1)
                    + 4 * usize::from(splits_below)
                    + 2 * usize::from(separator != b' ')
                    + usize::from(!is_comment(line.trim_start()));
                let is_later_of_equals = score == best_score && separator == b' ' && matches > 1;
                if score > best_score || is_later_of_equals {
                    best = Self { body: start + line.len(), separator, names };
                    best_score = score;
                }
            }
        }
        if is_all_titles && matches(&best.names) < 2 {
            return Err(Error::input(
                format!(
                    "has no header and no row in its first {MAX_TITLE_LINES} lines, which is the limit for titles"
                ),
                "Remove the lines above the header",
            ));
        }
        Ok(best)
    }

    /// For columns that go by number: all from the first row of at least `width` cells. The names are those of the line
    /// above it, if that has as many.
    pub(super) fn above_first_row(text: &str, width: usize) -> Result<Self> {
        let (lines, _) = opening_lines(text);
        for (index, &(start, line)) in
            lines.iter().enumerate().filter(|(_, (_, line))| !is_comment(line.trim_start()))
        {
            // Commas may be decimal marks, and spaces may lie within dates.
            for separator in [b';', b'\t', b'|', b',', b' '] {
                let cells = cells_of(line, separator)?;
                let is_torn =
                    |cell: &String| cell.contains(' ') && cell.contains(char::is_numeric) && !is_datum(cell);
                let is_cut_wrongly = separator == b',' && cells.iter().any(is_torn);
                if cells.len() < width || !are_data(&cells) || is_cut_wrongly {
                    continue;
                }
                // Some programs head their columns 0, 1, 2.
                if [0, 1]
                    .iter()
                    .any(|&first| cells.iter().zip(first..).all(|(cell, number)| *cell == number.to_string()))
                {
                    return Ok(Self { body: start + line.len(), separator, names: cells });
                }
                let above = index.checked_sub(1).map_or("", |above| lines[above].1);
                let mut names = cells_of(above.trim_start_matches(['#', '%', ' ']), separator)?;
                if names.len() == cells.len() && names.iter().any(|name| is_datum(name)) {
                    // A first row with gaps is no header.
                    return Ok(Self {
                        body: start - above.len(),
                        separator,
                        names: vec![String::new(); cells.len()],
                    });
                }
                if names.len() != cells.len() {
                    names = vec![String::new(); cells.len()];
                }
                return Ok(Self { body: start, separator, names });
            }
        }
        Err(Error::input(
            format!("has no row of {width} columns or more"),
            "Check the numbers under `columns`, which count from 1",
        ))
    }
}

/// Between spaces, `height (m)` is one name.
fn with_units_joined(cells: Vec<String>, separator: u8) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for cell in cells {
        let is_open = |name: &String| name.matches(['(', '[']).count() > name.matches([')', ']']).count();
        match names.last_mut() {
            Some(last) if separator == b' ' && (is_open(last) || cell.starts_with(['(', '['])) => {
                *last += &format!(" {cell}")
            }
            _ => names.push(cell),
        }
    }
    names
}
