//! The monthly fields of one centre and release, each with its replacements.

use super::field::{self, Field};
use super::replacements;
use super::rows::overlap;
use icemass_core::sphere::MonthlyField;
use icemass_core::time::{Period, calendar_year, format_day};
use icemass_core::{Error, Result, a_few};
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// A century of months.
const MAX_FIELDS: usize = 1200;
/// Below this degree an ice sheet cannot be told from its neighbours.
const MIN_DEGREE: usize = 40;
/// From August 2016 on, one accelerometer of each pair is out, and C30 is spoilt (Loomis et al. 2020).
const C30_FROM_YR: f64 = 2016.0 + 7.0 / 12.0;
/// Two fields that share this part of the longer one's days are of one month, as is one that lies within the other.
const SAME_MONTH: f64 = 0.8;

/// The monthly fields of GRACE and GRACE-FO, and the two notes that complete them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct GravitySource {
    /// Globs of the Level-2 files of one centre and release, or of ICGEM's `.gfc`; plain or gzipped.
    pub fields: Vec<PathBuf>,
    /// Technical Note 13 for that centre, which has degree 1.
    pub geocentre: PathBuf,
    /// Technical Note 14, which has C20 and C30.
    pub low_degrees: PathBuf,
}

/// The fields of a period.
pub struct Fields {
    /// In order of time, and of one degree.
    pub months: Vec<MonthlyField>,
    /// Whether any says that it is simulated.
    pub is_simulated: bool,
}

/// Refuses fields that do not belong together.
fn check(fields: &[(&PathBuf, Field)]) -> Result<()> {
    let release = |field: &Field| field.release.map_or("none".to_owned(), |number| format!("RL{number:02}"));
    let centres: Vec<String> = fields.iter().map(|(_, field)| field.centre.clone()).collect();
    let releases = fields.iter().map(|(_, field)| release(field)).collect();
    for (what, all) in [("centre", centres), ("release", releases)] {
        let usual = all
            .iter()
            .max_by_key(|own| all.iter().filter(|other| other == own).count())
            .cloned()
            .unwrap_or_default();
        if let Some(odd) = all.iter().position(|own| *own != usual) {
            let cause = format!("is of the {what} {}, and most fields are of {usual}", all[odd]);
            return Err(Error::input(cause, format!("Give the fields of one {what}")).in_file(fields[odd].0));
        }
    }
    for pair in fields.windows(2) {
        let [of_shorter, of_longer] = overlap(pair[0].1.span_s, pair[1].1.span_s);
        if of_longer > SAME_MONTH || of_shorter > 0.999 {
            let cause = format!("is of the same month as {}", pair[0].0.display());
            return Err(Error::input(
                cause,
                "Give each month once, of one degree, and not both plain and gzipped",
            )
            .in_file(pair[1].0));
        }
    }
    match fields.iter().find(|(_, field)| field.stokes.degree() < MIN_DEGREE) {
        Some((path, field)) => {
            let cause = format!("ends at degree {}, and the fit needs {MIN_DEGREE}", field.stokes.degree());
            Err(Error::input(cause, "Give fields of degree 60 or 96").in_file(path))
        }
        None => Ok(()),
    }
}

/// Reads the fields whose middles lie in a period. Those that lack a replacement are left out, and counted.
pub fn read_fields(source: &GravitySource, period: Period, warnings: &mut Vec<String>) -> Result<Fields> {
    if source.fields.len() > MAX_FIELDS {
        let cause = format!(
            "`inputs.gravity.fields` has {} files, and the limit is {MAX_FIELDS}",
            source.fields.len()
        );
        return Err(Error::input(cause, "Give monthly fields, of one centre"));
    }
    let geocentre =
        replacements::geocentre(&source.geocentre).map_err(|error| error.in_file(&source.geocentre))?;
    let low_degrees =
        replacements::low_degrees(&source.low_degrees).map_err(|error| error.in_file(&source.low_degrees))?;
    let read: Vec<_> = source
        .fields
        .par_iter()
        .map(|path| Ok((path, field::read(path).map_err(|error| error.in_file(path))?)))
        .collect();
    let mut fields: Vec<(&PathBuf, Field)> = read.into_iter().collect::<Result<_>>()?;
    let middle_s = |field: &Field| (field.span_s[0] + field.span_s[1]) / 2.0;
    fields.sort_by(|a, b| middle_s(&a.1).total_cmp(&middle_s(&b.1)));
    check(&fields)?;
    fields.retain(|(_, field)| period.contains(middle_s(field)));
    let degrees = || fields.iter().map(|(_, field)| field.stokes.degree());
    let degree = degrees().min().unwrap_or(0);
    let higher = degrees().filter(|&own| own > degree).count();
    warnings.extend(
        (higher > 0)
            .then(|| format!("{higher} gravity fields are cut to degree {degree}, where the others end")),
    );

    let mut months = Vec::new();
    let mut lacking = [Vec::new(), Vec::new()];
    for (_, field) in &fields {
        let time_yr = calendar_year(middle_s(field));
        let zonal =
            low_degrees.of_span(field.span_s).filter(|[_, c30]| time_yr < C30_FROM_YR || !c30.is_nan());
        match (geocentre.of_span(field.span_s), zonal) {
            (Some([c10, c11, s11]), Some([c20, c30])) => {
                // With C20 goes the only difference between the systems of tides.
                let mut stokes = field.stokes.to_degree(degree);
                *stokes.at_mut(1, 0) = [c10, 0.0];
                *stokes.at_mut(1, 1) = [c11, s11];
                *stokes.at_mut(2, 0) = [c20, 0.0];
                if time_yr >= C30_FROM_YR {
                    *stokes.at_mut(3, 0) = [c30, 0.0];
                }
                months.push(MonthlyField { time_yr, stokes });
            }
            (first, _) => {
                lacking[usize::from(first.is_some())].push(format_day(middle_s(field))[..7].to_owned())
            }
        }
    }
    let notes = [(&source.geocentre, "geocentre (TN-13)"), (&source.low_degrees, "C20 or C30 (TN-14)")];
    for ((path, what), lacking) in notes.into_iter().zip(lacking).filter(|(_, lacking)| !lacking.is_empty()) {
        let told = format!("has no {what} for {} months", lacking.len());
        if lacking.len() > months.len() {
            return Err(Error::input(format!("{told}, which is most of them"), "Give its latest edition")
                .in_file(path));
        }
        warnings.push(format!("{}: {told}, which are left out: {}", path.display(), a_few(lacking)));
    }
    Ok(Fields { months, is_simulated: fields.iter().any(|(_, field)| field.is_simulated) })
}
