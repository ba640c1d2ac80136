//! What happened at a site between two profiles.

use crate::cli::cores::profiles::Visit;
use icemass_core::units::YEAR_S;
use icemass_core::{Error, Result};
use icemass_firn::Revisit;

/// Layers are matched up to this many times the usual snow apart.
const MOST_SNOW: f64 = 3.0;

/// The change between two profiles, and how well their layers match if that gave the new snow.
pub(super) fn between(site: &str, first: &Visit, later: &Visit) -> Result<(Revisit, f64)> {
    let refuse = |cause: &str, fix: &str| Error::input(format!("at site `{site}`, {cause}"), fix);
    let usual_kg_m2_per_yr = first.accumulation_kg_m2_per_yr.max(later.accumulation_kg_m2_per_yr);
    if !(5.0..10_000.0).contains(&usual_kg_m2_per_yr) {
        return Err(refuse(
            "the accumulation is missing, or looks like another unit",
            "Give it in kg/m² a year: 250 for 0.25 m of water",
        ));
    }
    let usual_kg_m2 = usual_kg_m2_per_yr * (later.time_s - first.time_s) / YEAR_S;
    let given = Some((later.added_kg_m2, f64::NAN)).filter(|(kg_m2, _)| *kg_m2 > 0.0);
    let (added_kg_m2, correlation) = given
        .or_else(|| first.core.matched_kg_m2(&later.core, MOST_SNOW * usual_kg_m2))
        .ok_or_else(|| {
            refuse("the layers of two profiles do not match", "Give the new snow in a column `added_kg_m2`")
        })?;
    let found = first.core.revisit(&later.core, added_kg_m2, usual_kg_m2);
    Ok((
        found.ok_or_else(|| {
            refuse("a profile is too short to reach the old surface, or to be fitted", "Give deeper profiles")
        })?,
        correlation,
    ))
}
