//! Columns of fixed widths, whose values may fill them so that no space parts them.

/// Some text with a space after each of some `widths`, in the lines that have too few words.
pub(super) fn parted(text: &str, widths: &[usize]) -> String {
    let mut parted = String::with_capacity(text.len());
    for mut rest in text.split_inclusive('\n') {
        if rest.split_whitespace().count() <= widths.len() && rest.len() > widths.iter().sum() {
            for &width in widths {
                let (cell, later) = rest.split_at_checked(width).unwrap_or(("", rest));
                parted.extend([cell, " "]);
                rest = later;
            }
        }
        parted.push_str(rest);
    }
    parted
}

#[test]
fn values_that_fill_their_widths_are_parted() {
    assert_eq!(parted("1.5-2.25 7\n1 2 3\n", &[3, 5]), "1.5 -2.25  7\n1 2 3\n");
}
