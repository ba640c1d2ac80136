//! Rows of bare numbers below an optional header, as GMT and Fortran programs write them.

use super::number;
use icemass_core::{Error, Result};
use std::path::Path;

const EASTINGS: [&str; 4] = ["x", "lon", "long", "longitude"];
const NORTHINGS: [&str; 3] = ["y", "lat", "latitude"];

/// Rows of an easting, a northing and, if `N` is 3, a value.
pub(crate) struct Numeric<const N: usize> {
    /// The lines above the first row.
    header: Vec<String>,
    /// GMT's `>` divider is a row of NaN.
    pub(crate) rows: Vec<[f64; N]>,
}

impl<const N: usize> Numeric<N> {
    /// Reads a file whose rows should hold `layout`, such as "x and y": in that order, unless a
    /// header names the columns. `value` names the column of values, where there is a choice.
    pub(crate) fn read(path: &Path, layout: &str, value: Option<&str>) -> Result<Self> {
        let fault = |cause: String| {
            Error::input(cause, format!("Each line should hold {layout}; start any other with #"))
                .in_file(path)
        };
        let mut found = Self { header: Vec::new(), rows: Vec::new() };
        let mut named: Option<[usize; N]> = None;
        let text = super::read(path)?;
        let mut unread: Option<(usize, &str)> = None;
        for (line, number) in text.lines().map(str::trim).zip(1..) {
            let cells = split(line);
            let width = cells.iter().filter(|cell| !cell.is_empty()).count();
            let refuse = |(number, line): (usize, &str)| {
                fault(format!("line {number} is `{line:.60}`, not {N} numbers"))
            };
            // Without thousands separators, which these files never have, a comma is a decimal mark.
            let numbers = named
                .unwrap_or(std::array::from_fn(|column| column))
                .map(|column| number::parse(&cells.get(column)?.replace(',', "."), '.'));
            let row = numbers.map(|number| number.unwrap_or(f64::NAN));
            let is_row = numbers.iter().all(Option::is_some) && row[0].is_nan() == row[1].is_nan();
            match (is_row, found.rows.is_empty()) {
                _ if width == 0 => {}
                (true, true) if N > 2 && width > N && named.is_none() => {
                    let fix =
                        "Name the columns in a header line, and set `variable` to the one with the values";
                    return Err(Error::input(
                        format!("has {width} columns, so which holds the values is ambiguous"),
                        fix,
                    )
                    .in_file(path));
                }
                (true, _) => {
                    unread.map_or(Ok(()), |spoilt| Err(refuse(spoilt)))?;
                    found.rows.push(row);
                }
                (false, true) => {
                    named = name_columns(line, value).or(named);
                    unread = Some((number, line)).filter(|_| is_spoilt_row(line));
                    found.header.push(line.to_owned());
                }
                (false, false) if line.starts_with('>') => found.rows.push([f64::NAN; N]),
                (false, false)
                    if super::is_comment(line) || found.header.iter().any(|header| header == line) => {}
                (false, false) => return Err(refuse((number, line))),
            }
        }
        if found.rows.is_empty() {
            return Err(fault(format!("has no line of {N} numbers")));
        }
        Ok(found)
    }

    /// The text after `key=` or `key:` in the header.
    pub(crate) fn header_value(&self, key: &str) -> Option<String> {
        self.header.iter().find_map(|line| {
            let (name, value) = line.split_once(['=', ':'])?;
            name.split([' ', '#', '%'])
                .rfind(|word| !word.is_empty())?
                .eq_ignore_ascii_case(key)
                .then(|| value.trim().to_owned())
        })
    }
}

/// The columns to read, if this line names them.
fn name_columns<const N: usize>(line: &str, value: Option<&str>) -> Option<[usize; N]> {
    let line = line.trim_start_matches(['#', '%', ' ']).to_lowercase();
    let mut names = split(&line);
    // Units in brackets are not columns.
    names.retain(|name| !name.starts_with(['(', '[']));
    let find = |wanted: &[&str]| {
        names
            .iter()
            .position(|name| wanted.contains(&name.split(['(', '[', ' ', '_']).next().unwrap_or(name)))
    };
    let (east, north) = (find(&EASTINGS)?, find(&NORTHINGS)?);
    // Prose such as "lon and lat of the outline" names no columns.
    if east.abs_diff(north) > 1 && !line.contains([',', ';', '\t']) {
        return None;
    }
    let is_value = |&column: &usize| {
        ![east, north].contains(&column)
            && !names[column].is_empty()
            && value.is_none_or(|value| value.eq_ignore_ascii_case(names[column]))
    };
    let values: Vec<usize> = if N > 2 { (0..names.len()).filter(is_value).collect() } else { Vec::new() };
    [&[east, north][..], &values].concat().try_into().ok()
}

/// Whether a line above the first row has a number that no title would: more than a year or a count.
fn is_spoilt_row(line: &str) -> bool {
    let is_measure = |cell: &&str| {
        cell.parse::<u16>().is_err()
            && number::parse(&cell.replace(',', "."), '.').is_some_and(f64::is_finite)
    };
    let cells = split(line);
    !super::is_comment(line)
        && !line.starts_with('>')
        && !line.contains(['=', ':'])
        && 2 * cells.iter().copied().filter(is_measure).count() >= cells.len()
}

pub(super) fn split(line: &str) -> Vec<&str> {
    let spaced = line.contains(char::is_whitespace)
        && !line.contains(", ")
        && !line.contains(" ,")
        && line.split_whitespace().all(|cell| cell.matches(',').count() + cell.matches('.').count() <= 1);
    let cells: Vec<&str> = match [';', '|', '\t'].into_iter().find(|&separator| line.contains(separator)) {
        Some('\t') => line.split_whitespace().collect(),
        Some(separator) => line.split(separator).collect(),
        None if line.contains("\",") || line.contains(",\"") => {
            let mut is_quoted = false;
            let is_separator = |c: char| {
                is_quoted ^= c == '"';
                c == ',' && !is_quoted
            };
            line.split(is_separator).collect()
        }
        None if spaced || !line.contains(',') => line.split_whitespace().collect(),
        None => line.split(',').collect(),
    };
    cells.into_iter().map(|cell| cell.trim().trim_matches('"')).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(text: &str, value: Option<&str>) -> Result<Vec<[f64; 3]>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        Numeric::<3>::read(file.path(), "three numbers", value).map(|found| found.rows)
    }

    #[test]
    fn columns_are_found_by_name_or_else_by_place() {
        for (text, value) in [
            ("Uplift in 2008\nHDR step=0.5\n -45.5  70.5  1.5D0\n", None),
            ("-45,5;70,5;1,5\n", None),
            ("-45,5 70,5 1,5\n", None),
            ("# lat (deg) lon (deg) rate\n70.5\t-45.5\t1.5\n", None),
            ("rate,Latitude,Longitude\n1.5,70.5,-45.5\n", None),
            ("lon,lat,geoid,uplift\n-45.5,70.5,9,1.5\n", Some("uplift")),
        ] {
            assert_eq!(rows(text, value).unwrap(), [[-45.5, 70.5, 1.5]], "{text}");
        }
    }

    #[test]
    fn a_spoilt_first_row_is_not_taken_for_a_title() {
        for first in ["about -45.5,70.5,1.5", "#DIV/0!,70.5,1.5", ",70.5,1.5", "NaN,70.5,1.5"] {
            let message =
                rows(&format!("lon,lat,rate\n{first}\n-44.5,70.5,1.5\n"), None).unwrap_err().to_string();
            assert!(message.contains("line 2"), "{message}");
        }
        assert!(rows("1 2 3 4\n", None).unwrap_err().to_string().contains("ambiguous"));
    }
}
