//! Numbers with either decimal mark.

/// What people and programs write for a missing number, in lower case.
const MISSING: [&str; 11] = ["", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "--"];

pub(super) fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word)) || cell.bytes().all(|byte| byte == b'*')
}

/// The decimal mark that a cell proves: `1,5` and `1,234.5` prove one, `1,234` does not.
pub(super) fn proven_mark(cell: &str) -> Option<char> {
    let cell = tidy(cell);
    let readable = |mark| parse(&cell, mark).is_some();
    match (readable('.'), readable(',')) {
        (true, false) => Some('.'),
        (false, true) => Some(','),
        _ => None,
    }
}

/// The number in a cell whose decimal mark is `mark`; the other mark may group thousands.
/// Missing and infinite values are NaN.
pub(super) fn parse(cell: &str, mark: char) -> Option<f64> {
    let finite = |number: f64| if number.is_finite() { number } else { f64::NAN };
    if let (Ok(number), '.') = (cell.parse(), mark) {
        return Some(finite(number));
    }
    if is_missing(cell) {
        return Some(f64::NAN);
    }
    let cell = tidy(cell);
    let grouping = if mark == '.' { ',' } else { '.' };
    let (whole, fraction) =
        cell.split_once(mark).map_or((&cell[..], None), |(whole, rest)| (whole, Some(rest)));
    let mut groups = whole.trim_start_matches(['-', '+']).split([grouping, ' ', '\'']);
    let first = groups.next()?;
    let leads_well = (1..=3).contains(&first.len()) && !first.starts_with('0');
    if !groups.all(|group| leads_well && group.len() == 3) {
        return None;
    }
    let whole = whole.replace([grouping, ' ', '\''], "");
    fraction.map_or_else(|| whole.parse(), |fraction| format!("{whole}.{fraction}").parse()).ok().map(finite)
}

/// Undoes typographic minus signs and spaces, and Fortran's exponent.
fn tidy(cell: &str) -> String {
    let plain = |c| match c {
        '−' | '–' => '-',
        '\u{a0}' | '\u{202f}' => ' ',
        '’' => '\'',
        'D' | 'd' => 'e',
        other => other,
    };
    cell.chars().map(plain).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_number_agree() {
        for (cell, mark) in
            [("-1234.5", '.'), ("−1,234.5", '.'), ("-1.234,5", ','), ("-1 234,5", ','), ("-1.2345D3", '.')]
        {
            assert_eq!(parse(cell, mark), Some(-1234.5), "{cell}");
        }
        assert!(parse("#N/A", '.').unwrap().is_nan());
        for (cell, mark) in [("12,34", '.'), ("0.123", ','), ("1.5 m", '.'), ("1,2,3", ',')] {
            assert_eq!(parse(cell, mark), None, "{cell}");
        }
    }

    #[test]
    fn three_digits_after_a_mark_prove_nothing() {
        let marks = ["1,234", "1.234", "12", "0,123", "1234,567", "70.25"].map(proven_mark);
        assert_eq!(marks, [None, None, None, Some(','), Some(','), Some('.')]);
    }
}
