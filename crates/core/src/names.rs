//! How basins and tracks are listed.

use std::cmp::Ordering;

/// Numbers by value, then all other names alphabetically: `2`, `10`, `NE`.
pub fn natural_order(a: &str, b: &str) -> Ordering {
    let number = |name: &str| name.parse::<f64>().ok().filter(|n| n.is_finite()).unwrap_or(f64::INFINITY);
    number(a).total_cmp(&number(b)).then_with(|| a.cmp(b))
}

/// The first few of some names, and how many more there are.
pub fn a_few<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 6;
    const LETTERS: usize = 60;
    let mut names = names.into_iter();
    let shown: Vec<String> =
        names.by_ref().take(SHOWN).map(|name| name.as_ref().chars().take(LETTERS).collect()).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
