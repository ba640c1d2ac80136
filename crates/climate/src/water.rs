//! Snow and rain from total precipitation, and the sign of sublimation.

use icemass_core::{Error, Result};
use ndarray::Array2;

use crate::physics::mean_of;
use crate::quantity::Quantity;
use crate::source::Sign;

/// No rain to speak of falls in a month whose mean is below the first, or in a year below the second.
const RAINLESS_K: [f32; 2] = [268.0, 253.0];
/// ECMWF and RACMO count every flux downward.
const GAINS: [&str; 7] = ["es", "e", "mser", "mer", "avg_esrwe", "subl", "sublim"];
/// Frost may add this much to cold ice.
const MOST_FROST_KG_M2_PER_YR: f64 = 10.0;

pub(crate) type Fields = Vec<(Quantity, Array2<f32>)>;

/// Replaces the precipitation, which has this `name`, by whichever of snow and rain is missing.
pub(crate) fn divide_precipitation(
    fields: &mut Fields,
    name: &str,
    step_yr: f64,
    notes: &mut Vec<String>,
) -> Result<()> {
    let Some((_, total)) = fields.pop_if(|(quantity, _)| *quantity == Quantity::Precipitation) else {
        return Ok(());
    };
    let known =
        fields.iter().find(|(quantity, _)| matches!(quantity, Quantity::Snowfall | Quantity::Rainfall));
    let Some((known, part)) = known else {
        let warmest_k = fields[0].1.fold(0.0, |most, k| k.max(most));
        if warmest_k > RAINLESS_K[usize::from(step_yr > 0.1)] {
            return Err(Error::input(
                format!(
                    "has only the total precipitation `{name}`, and at up to {warmest_k:.0} K some of that is rain"
                ),
                "Add the snowfall, which ERA5 calls `sf`",
            ));
        }
        notes.push(format!("it is too cold for rain, so all of `{name}` is snow"));
        fields.insert(1, (Quantity::Snowfall, total));
        return Ok(());
    };
    if mean_of(part) > 1.05 * mean_of(&total) {
        return Err(Error::input(
            format!("has more {} than total precipitation in `{name}`", known.key()),
            "Correct their `units` beside its path in the config",
        ));
    }
    let (place, other) =
        if *known == Quantity::Snowfall { (2, Quantity::Rainfall) } else { (1, Quantity::Snowfall) };
    notes.push(format!("the {} is `{name}` less the {}", other.key(), known.key()));
    let rest = (total - part).mapv(|kg_m2| kg_m2.max(0.0));
    fields.insert(place, (other, rest));
    Ok(())
}

/// Makes a loss positive.
pub(crate) fn orient_sublimation(
    values: &mut Array2<f32>,
    name: &str,
    given: Option<Sign>,
    step_yr: f64,
    notes: &mut Vec<String>,
) -> Result<()> {
    let per_yr = mean_of(values) / step_yr;
    let sign = match given {
        Some(sign) => sign,
        None if GAINS.contains(&name) && per_yr <= MOST_FROST_KG_M2_PER_YR => Sign::Gain,
        None if per_yr >= -MOST_FROST_KG_M2_PER_YR => Sign::Loss,
        None => {
            return Err(Error::input(
                format!("`{name}` averages {per_yr:.0} kg/m² a year, so its sign may be negative for a loss"),
                "Give `positive_sublimation: gain` beside its path in the config if it is, and `loss` if not",
            ));
        }
    };
    if sign == Sign::Gain {
        values.mapv_inplace(|kg_m2| -kg_m2);
        notes.push(format!("`{name}` is read as negative for a loss"));
    }
    Ok(())
}
