//! Rows of bare numbers below an optional header, as GMT and Fortran programs write them.

use super::cells::{is_summary, split};
use super::file::{self, is_comment};
use super::number;
use icemass_core::units::speed_in_m_per_yr;
use icemass_core::{Error, Result};
use std::path::Path;

const EASTINGS: [&str; 5] = ["x", "lon", "long", "longitude", "easting"];
const NORTHINGS: [&str; 6] = ["y", "lat", "latitude", "northing", "colat", "colatitude"];
/// Among several columns of values, one of these names right after the coordinates is the bedrock's motion.
const UPLIFTS: [&str; 3] = ["vlm", "uplift", "vertical"];
const LABELS: [&str; 8] = ["basin", "system", "id", "name", "region", "sector", "drainage", "ds"];

/// A column's name in lower case, and the units in brackets after it.
#[derive(Debug, Clone)]
struct Heading {
    name: String,
    units: Option<String>,
}

/// What a header says of the columns.
#[derive(Debug, Clone)]
struct Named {
    headings: Vec<Heading>,
    east: usize,
    north: usize,
    /// The column of the values, or of the labels.
    third: Option<usize>,
}

/// Rows of an easting, a northing and, if `N` is 3, a value.
pub(crate) struct Numeric<const N: usize> {
    /// The lines above the first row.
    header: Vec<String>,
    pub(crate) has_end_of_header: bool,
    named: Option<Named>,
    /// The number of cells in a row.
    pub(crate) width: usize,
    /// GMT's `>` divider is a row of NaN.
    pub(crate) rows: Vec<[f64; N]>,
    /// If `N` is 2 and the header names a column of labels, that of each row.
    pub(crate) labels: Vec<String>,
    pub(crate) notes: Vec<String>,
}

/// Without thousands separators, which these files never have, a comma is a decimal mark.
fn parse(cell: &str) -> Option<f64> {
    number::parse(&cell.replace(',', "."), '.')
}

fn is_end_of_header(line: &str) -> bool {
    let letters = line.chars().filter(|c| c.is_alphabetic()).flat_map(char::to_lowercase);
    line.len() < 100 && letters.eq("endofheader".chars())
}

impl<const N: usize> Numeric<N> {
    /// Reads a file whose rows should hold `layout`, such as "x and y": in that order, unless a header names
    /// the columns. `third` is the name or number of the column of values or labels, where there is a choice.
    pub(crate) fn read(path: &Path, layout: &str, third: Option<&str>) -> Result<Self> {
        let fault = |cause: String| {
            Error::input(cause, format!("Each line should hold {layout}; start any other with #"))
                .in_file(path)
        };
        let refuse =
            |(number, line): (usize, &str)| fault(format!("line {number} is `{line:.60}`, not {N} numbers"));
        let text = file::read(path)?;
        let prose_lines = text.lines().take(1000).position(is_end_of_header).map_or(0, |index| index + 1);
        let filled = |line: &str| split(line).iter().filter(|cell| !cell.is_empty()).count();
        let last_rows =
            text.lines().rev().filter(|line| !is_comment(line) && split(line).into_iter().any(is_measure));
        let mut found = Self {
            header: Vec::new(),
            has_end_of_header: prose_lines > 0,
            named: None,
            width: last_rows.take(5).map(filled).max().unwrap_or(0),
            rows: Vec::new(),
            labels: Vec::new(),
            notes: Vec::new(),
        };
        let mut unread: Option<(usize, &str)> = None;
        let mut summaries: usize = 0;
        for (line, number) in text.lines().map(str::trim).zip(1..) {
            let cells = split(line);
            if cells.iter().all(|cell| cell.is_empty()) {
                continue;
            }
            let row = found.row(&cells, third).filter(|_| number > prose_lines);
            if !found.rows.is_empty() && is_summary(&cells) {
                summaries += 1;
            } else if let Some(row) = row {
                unread.map_or(Ok(()), |spoilt| Err(refuse(spoilt)))?;
                if found.rows.is_empty() && N > 2 && filled(line) > N && found.value_column(third).is_none() {
                    let fix = "Set `variable` to the number of the one with the values, or to its name in a header line";
                    let cause =
                        format!("has {} columns, so which holds the values is ambiguous", filled(line));
                    return Err(Error::input(cause, fix).in_file(path));
                }
                found.push(row, &cells);
            } else if found.rows.is_empty() {
                unread = Some((number, line)).filter(|_| number > prose_lines && is_spoilt_row(line));
                found.add_to_header(line, third);
            } else if line.starts_with('>') {
                found.push([f64::NAN; N], &[]);
            } else if !is_comment(line) && !found.header.iter().any(|header| header == line) {
                return Err(refuse((number, line)));
            }
        }
        if found.rows.is_empty() {
            let last = found.header.last().map(|line| format!(", and its last is `{line:.60}`"));
            return Err(fault(format!("has no line of {N} plain numbers{}", last.unwrap_or_default())));
        }
        if let Some((name, Named { headings, third: None, .. })) =
            third.filter(|name| name.parse::<usize>().is_err()).zip(found.named.as_ref())
        {
            let names: Vec<&str> = headings.iter().map(|heading| heading.name.as_str()).collect();
            return Err(Error::input(
                format!("has no column `{name}`"),
                format!("Choose from: {}", names.join(", ")),
            )
            .in_file(path));
        }
        if summaries > 0 {
            found.notes.push(format!("{summaries} rows of totals are left out"));
        }
        Ok(found)
    }

    fn value_column(&self, asked: Option<&str>) -> Option<usize> {
        let numbered = || asked?.parse::<usize>().ok()?.checked_sub(1);
        self.named.as_ref().and_then(|named| named.third).or_else(numbered)
    }

    /// The numbers of a line, if it is a row.
    fn row(&self, cells: &[&str], asked: Option<&str>) -> Option<[f64; N]> {
        let [east, north] = self.named.as_ref().map_or([0, 1], |named| [named.east, named.north]);
        let unused = (0..3).find(|column| ![east, north].contains(column))?;
        let columns = [east, north, self.value_column(asked).unwrap_or(unused)];
        let mut row = [f64::NAN; N];
        for (number, column) in row.iter_mut().zip(columns) {
            *number = parse(cells.get(column)?)?;
        }
        if self.named.as_ref().is_some_and(|named| named.headings[named.north].name.starts_with("colat")) {
            row[1] = 90.0 - row[1];
        }
        (row[0].is_nan() == row[1].is_nan()).then_some(row)
    }

    fn push(&mut self, row: [f64; N], cells: &[&str]) {
        self.rows.push(row);
        if let Some(column) = self.named.as_ref().and_then(|named| named.third).filter(|_| N == 2) {
            self.labels.push(cells.get(column).copied().unwrap_or_default().to_owned());
        }
    }

    fn add_to_header(&mut self, line: &str, third: Option<&str>) {
        self.header.push(line.to_owned());
        // JPL names the columns a line each.
        let listed = [1, 2].map(|number| self.header_value(&format!("Column_{number}")));
        let headings = match listed {
            [Some(first), Some(second)] => headings(&format!("{first},{second},value")),
            _ => headings(line),
        };
        // Prose such as "the lon and lat of the outline" names no columns.
        let is_prose = |named: &Named| {
            let is_apart = named.east.abs_diff(named.north) > 1 && !line.contains([',', ';', '\t']);
            is_apart
                || named.east.max(named.north) >= self.width
                || (N == 2 && named.headings.len() > self.width)
        };
        if let Some(named) = Named::of(headings, third, N == 2).filter(|named| !is_prose(named)) {
            self.named = Some(named);
        } else if let Some(named) = &mut self.named {
            named.take_units(line);
        }
    }

    /// Whether its header names the columns.
    pub(crate) fn is_named(&self) -> bool {
        self.named.is_some()
    }

    /// Whether it calls them longitude and latitude.
    pub(crate) fn names_angles(&self) -> bool {
        self.named.as_ref().is_some_and(|named| named.headings[named.east].name.starts_with("lon"))
    }

    fn third_heading(&self) -> Option<&Heading> {
        let named = self.named.as_ref()?;
        named.headings.get(named.third?)
    }

    /// The units of the values, if the header states them.
    pub(crate) fn units(&self) -> Option<String> {
        self.third_heading().and_then(|heading| heading.units.clone()).or_else(|| self.header_value("units"))
    }

    /// What the header says that the values are.
    pub(crate) fn description(&self) -> String {
        let among_several =
            self.third_heading().filter(|_| self.width > 3).map(|heading| heading.name.clone());
        self.header_value("variable").or(among_several).unwrap_or_else(|| self.header.join(" "))
    }

    /// The text after `key=` or `key:` in the header.
    pub(crate) fn header_value(&self, key: &str) -> Option<String> {
        self.header.iter().rev().take(1000).find_map(|line| {
            let (name, value) = line.split_once(['=', ':'])?;
            let name = name.split([' ', '#', '%']).rfind(|word| !word.is_empty())?;
            name.eq_ignore_ascii_case(key).then(|| value.trim().to_owned())
        })
    }
}

/// The names in a line. Units in brackets belong to the name before them.
fn headings(line: &str) -> Vec<Heading> {
    let line = line.trim_start_matches(['#', '%', ' ']).to_lowercase().replace('（', "(").replace('）', ")");
    let mut headings = Vec::<Heading>::new();
    let mut is_open = false;
    for cell in split(&line) {
        let (name, units) =
            if is_open { ("", cell) } else { cell.split_once(['(', '[']).unwrap_or((cell, "")) };
        if !is_open && !cell.starts_with(['(', '[']) {
            headings.push(Heading { name: name.trim().to_owned(), units: None });
        }
        is_open = !units.is_empty() && !units.contains([')', ']']);
        if let Some(last) = headings.last_mut().filter(|_| !units.is_empty()) {
            let all =
                format!("{} {}", last.units.take().unwrap_or_default(), units.trim_end_matches([')', ']']));
            last.units = Some(all.trim().to_owned());
        }
    }
    headings
}

impl Named {
    fn of(headings: Vec<Heading>, asked: Option<&str>, wants_labels: bool) -> Option<Self> {
        let is_among = |column: &usize, names: &[&str]| {
            headings[*column].name.split([' ', '_']).next().is_some_and(|word| names.contains(&word))
        };
        let find = |names: &[&str]| (0..headings.len()).find(|column| is_among(column, names));
        let (east, north) = (find(&EASTINGS)?, find(&NORTHINGS)?);
        let is_other = |column: &usize| ![east, north].contains(column) && !headings[*column].name.is_empty();
        let others: Vec<usize> = (0..headings.len()).filter(is_other).collect();
        let third = match (asked, &others[..]) {
            (Some(name), _) => {
                others.iter().copied().find(|&column| name.eq_ignore_ascii_case(&headings[column].name))
            }
            (None, &[only]) if !wants_labels || only == 0 => Some(only),
            (None, _) if wants_labels => {
                let is_label = |&&column: &&usize| {
                    headings[column].name.split([' ', '_']).any(|word| LABELS.contains(&word))
                };
                others.iter().find(is_label).copied()
            }
            // Names of several words make the count of any later column unsure.
            (None, _) => others.first().copied().filter(|first| *first == 2 && is_among(first, &UPLIFTS)),
        };
        Some(Self { headings, east, north, third })
    }

    /// Takes the values' units from a row of units below the names.
    fn take_units(&mut self, line: &str) {
        let cells = split(line.trim_start_matches(['#', '%', ' ']));
        if let Some(column) = self.third.filter(|_| cells.len() == self.headings.len()) {
            let units = cells[column].trim_matches(['(', ')', '[', ']']);
            if speed_in_m_per_yr(units).is_some() || icemass_core::units::length_in_m(units).is_some() {
                self.headings[column].units = Some(units.to_owned());
            }
        }
    }
}

fn is_measure(cell: &str) -> bool {
    parse(cell).is_some_and(f64::is_finite)
}

/// Whether a line above the first row has a number that no title would: more than a year or a count.
fn is_spoilt_row(line: &str) -> bool {
    let cells = split(line);
    let measures = cells.iter().filter(|cell| cell.parse::<u16>().is_err() && is_measure(cell)).count();
    !is_comment(line) && !line.starts_with('>') && !line.contains(['=', ':']) && 2 * measures >= cells.len()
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
            ("-45.5 70.5 9 1.5\n", Some("4")),
            ("HDR Column_1=Latitude\nHDR Column_2=Longitude\n70.5 -45.5 1.5\n", None),
            (
                "% Colatitude (deg) Longitude (deg) VLM (mm/yr) Geoid rate (mm/yr)\n19.5 -45.5 1.5 0.2 9 0.1\n",
                None,
            ),
            ("3 4 5 are its sections\nEnd of header\n-45.5 70.5 1.5\nTotal 1 2\n", None),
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
