//! Cutting lines into cells.

use icemass_core::Result;

/// The cells of one line, whose separator is not known.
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

/// Calls `row` with the line number, counted from 1, and the trimmed cells of each row.
pub(super) fn for_each_row(
    text: &str,
    separator: u8,
    mut row: impl FnMut(usize, &[&str]) -> Result<()>,
) -> Result<()> {
    if separator == b' ' {
        let mut lines = text.lines().enumerate();
        return lines.try_for_each(|(index, line)| {
            row(index + 1, &line.split_whitespace().map(|cell| cell.trim_matches('"')).collect::<Vec<_>>())
        });
    }
    if !text.contains('"') && !text.contains('\r') {
        // Without quotes there is nothing to parse, and this is twice as fast.
        let mut cells = Vec::new();
        return (1..).zip(text.lines()).filter(|(_, line)| !line.is_empty()).try_for_each(
            |(number, line)| {
                let ends =
                    line.bytes().enumerate().filter(|&(_, byte)| byte == separator).map(|(end, _)| end);
                let mut start = 0;
                cells.clear();
                cells.extend(
                    ends.chain([line.len()])
                        .map(|end| line[std::mem::replace(&mut start, end + 1)..end].trim()),
                );
                row(number, &cells)
            },
        );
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

/// One line's cells, without the empty ones at its end.
pub(super) fn cells_of(line: &str, separator: u8) -> Result<Vec<String>> {
    let mut found = Vec::new();
    if separator != b' ' && !line.contains([char::from(separator), '"']) {
        found.push(line.trim().to_owned());
    } else {
        for_each_row(line, separator, |_, cells| {
            found = cells.iter().map(|&cell| cell.to_owned()).collect();
            Ok(())
        })?;
    }
    while found.last().is_some_and(String::is_empty) {
        found.pop();
    }
    Ok(found)
}

/// Whether a row sums up the others, as spreadsheets do below a table.
pub(super) fn is_summary(cells: &[&str]) -> bool {
    const WORDS: [&str; 10] =
        ["total", "totals", "grand total", "subtotal", "sum", "mean", "average", "count", "summe", "gesamt"];
    let first = cells.iter().find(|cell| !cell.is_empty()).map_or("", |cell| cell.trim_end_matches(':'));
    first.starts_with(char::is_alphabetic) && WORDS.iter().any(|word| first.eq_ignore_ascii_case(word))
}
