//! Rows of coefficients, and the days that they stand for.

use icemass_core::sphere::{Spectrum, orders};
use icemass_core::time::midnight_s;
use icemass_core::units::DAY_S;
use icemass_core::{Error, Result};

/// Higher degrees are read, and left out.
pub(super) const MAX_DEGREE: usize = 256;

/// The words of a line, whichever of spaces, tabs, commas and semicolons part them.
pub(super) fn words(line: &str) -> Vec<&str> {
    // Beside a tab or a semicolon, a comma is a decimal mark.
    let has_commas = line.contains(',') && !line.contains([';', '\t']);
    let is_mark =
        |letter: char| matches!(letter, ' ' | '\t' | ';' | '|' | '"') || (has_commas && letter == ',');
    // The fields have a million rows of ten words.
    let mut words = Vec::with_capacity(12);
    words.extend(line.split(is_mark).filter(|word| !word.is_empty()));
    words
}

/// A finite number, perhaps with Fortran's exponent or a decimal comma.
pub(super) fn number(word: &str) -> Option<f64> {
    let plain = || word.replace(['D', 'd'], "e").replace(',', ".").replace('−', "-").parse();
    word.parse().or_else(|_| plain()).ok().filter(|number: &f64| number.is_finite())
}

/// A degree or an order.
pub(super) fn index(word: &str) -> Option<usize> {
    number(word)
        .filter(|number| number.fract() == 0.0 && (0.0..1e5).contains(number))
        .map(|number| number as usize)
}

pub(super) fn bad_line(line: usize, fix: &str) -> Error {
    Error::input(format!("line {} is cut short, or is not a row of coefficients", line + 1), fix)
}

/// An instant that is written as `yyyymmdd.hhmm`.
pub(super) fn instant_s(word: &str) -> Option<f64> {
    let stamp = (number(word)? * 1e4).round() as i64;
    let [year, month, day] = [stamp / 100_000_000, stamp / 1_000_000 % 100, stamp / 10_000 % 100];
    let midnight_s = midnight_s(year.try_into().ok()?, month as i8, day as i8)?;
    Some(midnight_s + (stamp / 100 % 100) as f64 * DAY_S / 24.0 + (stamp % 100) as f64 * 60.0)
}

/// The time that two spans share, over the shorter of them and over the longer.
pub(super) fn overlap(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    let shared = a[1].min(b[1]) - a[0].max(b[0]);
    [f64::min, f64::max].map(|pick| shared / pick(a[1] - a[0], b[1] - b[0]))
}

/// Coefficients as they are read, each once.
#[derive(Default)]
pub(super) struct Coefficients(Vec<([usize; 3], f64)>);

impl Coefficients {
    /// `part` is 0 for the cosine term and 1 for the sine.
    pub(super) fn add(&mut self, [n, m, part]: [usize; 3], value: f64) {
        if n <= MAX_DEGREE {
            self.0.push(([n, m, part], value));
        }
    }

    /// All of them from degree 2 to the `stated` one, or else to the highest that there is.
    pub(super) fn whole(self, stated: Option<usize>, fix: &str) -> Result<Spectrum> {
        let highest = self
            .0
            .iter()
            .map(|([n, ..], _)| *n)
            .max()
            .ok_or_else(|| Error::input("has no coefficients", fix))?;
        let degree = stated.unwrap_or(0).min(MAX_DEGREE).max(highest);
        let mut spectrum = Spectrum::zeros(degree);
        spectrum.pairs.fill([f64::NAN; 2]);
        for ([n, m, part], value) in self.0 {
            if m > n || !std::mem::replace(&mut spectrum.at_mut(n, m)[part], value).is_nan() {
                return Err(Error::input(
                    format!("has degree {n} and order {m} twice, or in the wrong order"),
                    fix,
                ));
            }
        }
        for (pair, (n, m)) in spectrum.pairs.iter_mut().zip(orders(degree)) {
            if n >= 2 && (pair[0].is_nan() || (m > 0 && pair[1].is_nan())) {
                return Err(Error::input(
                    format!("is truncated: it lacks degree {n} and order {m}, of {degree}"),
                    fix,
                ));
            }
            *pair = pair.map(|term| if term.is_nan() { 0.0 } else { term });
        }
        Ok(spectrum)
    }
}
