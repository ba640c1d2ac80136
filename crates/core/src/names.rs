//! The order in which basins and tracks are listed.

use std::cmp::Ordering;

/// Numbers by value, then all other names alphabetically: `2`, `10`, `NE`.
pub fn natural_order(a: &str, b: &str) -> Ordering {
    let number = |name: &str| name.parse::<f64>().ok().filter(|n| n.is_finite()).unwrap_or(f64::INFINITY);
    number(a).total_cmp(&number(b)).then_with(|| a.cmp(b))
}
