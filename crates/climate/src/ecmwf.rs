//! What ERA5's masses are sums over. Its files say `m of water equivalent`, whether of an hour or of a day.

use icemass_core::units::{DAY_S, Per};
use icemass_core::{Error, Result};
use icemass_geoio::cube::Origin;

const HOUR_S: f64 = 3600.0;
const MASSES: [&str; 7] = ["sf", "tp", "smlt", "ro", "sro", "e", "es"];

pub(crate) fn made(origin: &Origin) -> bool {
    let has_its_words =
        origin.units.as_deref() == Some("m of water equivalent") && MASSES.contains(&origin.name.as_str());
    origin.is_ecmwf || origin.step_type.is_some() || has_its_words
}

/// The span of each value, which lie `step_days` apart, and what to tell of it. `key` is the quantity's in the config.
pub(crate) fn span(origin: &Origin, step_days: f64, key: &str) -> Result<(Option<Per>, Option<String>)> {
    let name = &origin.name;
    let was_summed = origin.cell_methods.as_deref().is_some_and(|methods| methods.contains("time: sum"));
    if was_summed || step_days * DAY_S < 1.5 * HOUR_S {
        return Ok((None, None));
    }
    if origin.is_other_centres {
        return Err(Error::input(
        format!("`{name}` is from GRIB that is not ECMWF's, and does not say how many hours it is summed over"),
        format!("Say so beside its path in the config: `units: {{{key}: kg m-2}}` for sums over the whole step, or `kg m-2/hour`"),
    )
    .in_file(&origin.path));
    }
    if origin.step_type.as_deref() == Some("avgad") && step_days < 32.0 {
        let note = format!("`{name}` is ERA5's monthly mean of daily sums, and is read per day");
        return Ok((Some(Per::Seconds(DAY_S)), Some(note)));
    }
    if step_days < 0.75 {
        let note = format!(
            "`{name}` is ERA5's sum of one hour, and each stands for the {:.0} hours to the next",
            24.0 * step_days
        );
        return Ok((Some(Per::Seconds(HOUR_S)), Some(note)));
    }
    Err(Error::input(
        format!("`{name}` is from ECMWF, in steps of {step_days:.0} days, and does not say what it is summed over"),
        format!(
            "Say so beside its path in the config: `units: {{{key}: m w.e./day}}` for ERA5's monthly means and for daily sums, \
             `m w.e./hour` for hourly values and their means, or `m w.e.` for sums over the whole step"
        ),
    )
    .in_file(&origin.path))
}
