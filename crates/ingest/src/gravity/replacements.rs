//! The coefficients that GRACE cannot measure: degree 1 from Technical Note 13, and C20 and C30 from Technical Note 14.

use super::rows::{bad_line, index, instant_s, number, overlap, words};
use icemass_core::units::DAY_S;
use icemass_core::{Error, Result};
use std::path::Path;

/// The modified Julian day of 1 January 2000.
const EPOCH_MJD: f64 = 51_544.0;
/// Centres' months differ by days. Two months in a row share at most two thirds of theirs.
const SAME_MONTH: f64 = 0.7;

/// Some coefficients for each month.
pub(super) struct Replacements<const N: usize>(Vec<([f64; 2], [f64; N])>);

impl<const N: usize> Replacements<N> {
    fn of(months: Vec<([f64; 2], [f64; N])>, what: &str, fix: &str) -> Result<Self> {
        if months.is_empty() {
            return Err(Error::input(format!("has no rows of {what}"), fix));
        }
        Ok(Self(months))
    }

    /// Those of the month that is most like a span, if it is much like it.
    pub(super) fn of_span(&self, span_s: [f64; 2]) -> Option<[f64; N]> {
        let alike = self.0.iter().filter(|(own_s, _)| overlap(*own_s, span_s)[0] >= SAME_MONTH);
        alike
            .max_by(|a, b| overlap(a.0, span_s)[1].total_cmp(&overlap(b.0, span_s)[1]))
            .map(|(_, values)| *values)
    }
}

/// C10, C11 and S11. A month that lacks any of them has none.
pub(super) fn geocentre(path: &Path) -> Result<Replacements<3>> {
    let fix = "Give Technical Note 13 of the fields' centre, whole, as `inputs.gravity.geocentre`";
    let mut months: Vec<([f64; 2], [f64; 3])> = Vec::new();
    for (line_number, line) in icemass_geoio::text::read(path)?.lines().enumerate() {
        let words = words(line);
        if words.first() != Some(&"GRCOF2") {
            continue;
        }
        let row = || {
            let [_, n, m, cos, sin, _, _, start, end, ..] = words[..] else { return None };
            let pair = [number(cos)?, number(sin)?];
            (index(n)? == 1 && pair.iter().all(|term| term.abs() < 1e-7)).then_some((
                index(m)?,
                pair,
                [instant_s(start)?, instant_s(end)?],
            ))
        };
        let (m, pair, span_s) = row().ok_or_else(|| bad_line(line_number, fix))?;
        let month = months.iter().rposition(|(own_s, _)| *own_s == span_s).unwrap_or_else(|| {
            months.push((span_s, [f64::NAN; 3]));
            months.len() - 1
        });
        if m == 0 {
            months[month].1[0] = pair[0];
        } else {
            months[month].1[1..].copy_from_slice(&pair);
        }
    }
    months.retain(|(_, values)| values.iter().all(|value| !value.is_nan()));
    Replacements::of(months, "degree 1", fix)
}

/// C20, and C30 or NaN.
pub(super) fn low_degrees(path: &Path) -> Result<Replacements<2>> {
    let fix = "Give Technical Note 14, whole, as `inputs.gravity.low_degrees`";
    let mut months = Vec::new();
    for (line_number, line) in icemass_geoio::text::read(path)?.lines().enumerate() {
        let words = words(line);
        let Some(start_mjd) =
            words.first().and_then(|word| number(word)).filter(|mjd| (5e4..9e4).contains(mjd))
        else {
            continue;
        };
        let row = || {
            let [_, _, c20, _, _, c30, _, _, end, _] = words[..] else { return None };
            let span_s = [start_mjd, number(end)?].map(|mjd| (mjd - EPOCH_MJD) * DAY_S);
            Some((span_s, [number(c20).filter(|c20| c20.abs() < 1e-3)?, number(c30).unwrap_or(f64::NAN)]))
        };
        months.push(row().ok_or_else(|| bad_line(line_number, fix))?);
    }
    Replacements::of(months, "C20 and C30", fix)
}
