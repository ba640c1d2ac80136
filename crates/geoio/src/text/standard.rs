//! Rows of a product whose columns have a standard order, and may have lost their header.

use super::cells::{is_summary, split};
use super::file::{self, is_comment};
use super::number;
use icemass_core::{Error, Result};
use std::path::Path;

/// The columns whose names start with `names`, in lower case. Without a header that has them all,
/// they are the first of exactly `width` columns. Missing numbers are NaN.
pub fn standard_rows<const N: usize>(path: &Path, names: [&str; N], width: usize) -> Result<Vec<[f64; N]>> {
    let text = file::read(path)?;
    let lines = || text.lines().map(str::trim).zip(1..);
    let mark = lines()
        .filter(|(line, _)| !is_comment(line))
        .skip_while(|(line, _)| line.contains(char::is_alphabetic))
        .find_map(|(line, _)| split(line).into_iter().find_map(number::proven_mark))
        .unwrap_or('.');
    let (mut named, mut rows) = (None, Vec::new());
    for (line, line_number) in lines() {
        if let Some(columns) = find_columns(line, names) {
            named = Some(columns);
            continue;
        }
        let numbers: Vec<Option<f64>> = split(line).iter().map(|cell| number::parse(cell, mark)).collect();
        let known = numbers.iter().flatten().filter(|number| !number.is_nan()).count();
        if is_comment(line)
            || is_summary(&split(line))
            || known == 0
            || (rows.is_empty() && 2 * known < width)
        {
            continue;
        }
        // A short line is a cut file, whose last number may have lost digits.
        let is_whole = numbers.len() >= width && (named.is_some() || known <= width);
        let columns = named.unwrap_or(std::array::from_fn(|column| column));
        let row = columns.map(|column| numbers.get(column).copied().flatten());
        if !is_whole || row.contains(&None) {
            let cause = format!("line {line_number} is `{line:.60}`, not {width} numbers");
            return Err(Error::input(cause, "Mend or remove it, or download the file again").in_file(path));
        }
        rows.push(row.map(|number| number.unwrap_or(f64::NAN)));
    }
    if rows.is_empty() {
        return Err(
            Error::input(format!("has no line of {width} numbers"), "Download it again").in_file(path)
        );
    }
    Ok(rows)
}

/// The first `N` of some columns of fixed `widths`, after which the last takes the rest of the line. Values may fill
/// their widths, so that no space parts them; a line whose values are all parted may have any widths.
pub fn fixed_rows<const N: usize>(path: &Path, widths: &[usize]) -> Result<Vec<[f64; N]>> {
    let (text, count, mut rows) = (file::read(path)?, widths.len() + 1, Vec::new());
    for (line, line_number) in
        text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty() && !is_comment(line))
    {
        let by_width = || {
            let (mut rest, mut cells) = (line, Vec::new());
            for &width in widths {
                let (cell, later) = rest.split_at_checked(width)?;
                cells.push(cell.trim());
                rest = later;
            }
            cells.push(rest.trim());
            cells.iter().all(|cell| !cell.is_empty()).then_some(cells)
        };
        let parted = Some(line.split_whitespace().collect::<Vec<_>>()).filter(|cells| cells.len() == count);
        let numbers: Option<Vec<f64>> = parted
            .or_else(by_width)
            .and_then(|cells| cells.iter().map(|cell| number::parse(cell, '.')).collect());
        let row = numbers.and_then(|numbers| numbers.first_chunk().copied()).ok_or_else(|| {
            let cause = format!("line {line_number} is `{line:.60}`, not {count} numbers");
            Error::input(cause, "Mend or remove it, or download the file again").in_file(path)
        })?;
        rows.push(row);
    }
    Ok(rows)
}

fn find_columns<const N: usize>(line: &str, names: [&str; N]) -> Option<[usize; N]> {
    if !line.contains(char::is_alphabetic) {
        return None;
    }
    let line = line.trim_start_matches(['#', '%', ' ']).to_lowercase();
    let cells = split(&line);
    let found = names.iter().map(|name| cells.iter().position(|cell| cell.starts_with(name)));
    found.collect::<Option<Vec<usize>>>()?.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(text: &str) -> Result<Vec<[f64; 2]>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        standard_rows(file.path(), ["lat", "height"], 3)
    }

    #[test]
    fn one_decimal_mark_and_the_headers_order_hold_for_the_whole_file() {
        for text in [
            "69.25 1500.233 7\n",
            "Flight of 6.5 hours\n69,25;1500,233;7\n",
            "69,25;1.500,233;7\n",
            "69.25,\"1,500.233\",7\n",
            "# Count, Height(m), Latitude(deg), Note\n7, 1500.233, 69.25, cloud\n",
        ] {
            assert_eq!(rows(text).unwrap(), [[69.25, 1500.233]], "{text}");
        }
        assert_eq!(rows("69,25;500,233;7\n").unwrap(), [[69.25, 500.233]]);
        for text in ["69.25 1500.233 7\n69.26 15\n", "1 69.25 1500.233 7\n"] {
            assert!(rows(text).unwrap_err().to_string().contains("not 3 numbers"), "{text}");
        }
    }
}
