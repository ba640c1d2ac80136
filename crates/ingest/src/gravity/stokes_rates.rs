//! Glacial isostatic adjustment as rates of Stokes coefficients, in the layouts of the models' authors.

use super::rows::{Coefficients, bad_line, index, number, words};
use icemass_core::sphere::{GRAVITY_RADIUS_M, Spectrum};
use icemass_core::units::speed_in_m_per_yr;
use icemass_core::{Error, Result};
use std::path::Path;

const FIX: &str =
    "Give rows of degree, order, C and S; or of degree, order and one term, with a negative order for S";
/// Peltier's files also hold degrees 0 to 2 for the sea level, under a heading without these words.
const FOR_GRACE: [&str; 2] = ["GRACE Approximation", "GRACE Coefficients"];
/// Every model's largest rate is about 1e-11 a year.
const PEAK_PER_YR: std::ops::Range<f64> = 1e-14..1e-9;
const MIN_DEGREE: usize = 30;

/// Reads a model. `units` are a factor such as `1e-11`, or a rate of the geoid such as `mm/yr`.
pub fn read_stokes_rates(path: &Path, units: Option<&str>) -> Result<Spectrum> {
    read(path, units).map_err(|error| error.in_file(path))
}

fn read(path: &Path, units: Option<&str>) -> Result<Spectrum> {
    let units_fix = "Give `units` beside its path: 1e-11 for IJ05_R2, or mm/yr for a rate of the geoid";
    let factor = match units {
        None | Some("1/yr" | "yr-1") => 1.0,
        Some(units) => number(units)
            .or(speed_in_m_per_yr(units).map(|m_per_yr| m_per_yr / GRAVITY_RADIUS_M))
            .ok_or_else(|| {
                Error::input(format!("its units `{units}` are neither a factor nor a rate"), units_fix)
            })?,
    };
    let text = icemass_geoio::text::read(path)?;
    let is_for_grace = |line: &str| FOR_GRACE.iter().any(|heading| line.contains(heading));
    let has_headings = is_for_grace(&text);
    let mut is_wanted = !has_headings;
    let mut coefficients = Coefficients::default();
    let mut width = None;
    for (line_number, line) in text.lines().enumerate() {
        let words = words(line);
        let Some(n) = words
            .first()
            .and_then(|word| index(word))
            .filter(|_| words.get(1).is_none_or(|word| number(word).is_some()))
        else {
            if has_headings
                && line.contains(char::is_alphabetic)
                && line.to_lowercase().contains("degree")
                && line.contains(char::is_numeric)
            {
                is_wanted = is_for_grace(line);
            }
            continue;
        };
        if !is_wanted {
            continue;
        }
        let numbers: Option<Vec<f64>> = words[1..].iter().map(|word| number(word)).collect();
        let is_alike = *width.get_or_insert(words.len()) == words.len();
        match numbers
            .as_deref()
            .filter(|numbers| is_alike && numbers.first().is_some_and(|m| m.fract() == 0.0))
        {
            Some(&[m, term]) => coefficients.add([n, m.abs() as usize, usize::from(m < 0.0)], factor * term),
            Some(&[m, cos, sin] | &[m, cos, sin, _, _]) if m >= 0.0 => {
                coefficients.add([n, m as usize, 0], factor * cos);
                coefficients.add([n, m as usize, 1], factor * sin);
            }
            _ => return Err(bad_line(line_number, FIX)),
        }
    }
    let rates = coefficients.whole(None, FIX)?;
    if rates.degree() < MIN_DEGREE {
        return Err(Error::input(
            format!("ends at degree {}, and may be truncated", rates.degree()),
            "Give a model to degree 60 or more",
        ));
    }
    let peak = rates.pairs.as_flattened().iter().fold(0.0, |most, term| term.abs().max(most));
    if peak > 0.0 && !PEAK_PER_YR.contains(&peak) {
        return Err(Error::input(
            format!("its largest rate is {peak:.1e} a year, and a model's is about 1e-11"),
            units_fix,
        ));
    }
    Ok(rates)
}
