//! Whether a climate is one that an ice sheet could have.

use crate::quantity::Quantity;
use icemass_core::statistics::mean;
use icemass_core::units::MELTING_K;
use icemass_core::{Error, Result};
use ndarray::Array2;

const TEMPERATURES_K: std::ops::Range<f64> = 150.0..340.0;
/// The driest ice sheet gets 20 kg m⁻² of snow a year, and the wettest 5000.
const SNOWFALLS_KG_M2_PER_YR: std::ops::Range<f64> = 5.0..8000.0;
/// Ten times the fastest ablation.
const MAX_MASS_KG_M2_PER_YR: f64 = 100_000.0;
const FIX: &str = "Correct its `units` beside its path in the config, and check its sign and its fill value";

pub(crate) fn mean_of(values: &Array2<f32>) -> f64 {
    mean(values.iter().map(|&value| f64::from(value)))
}

/// Refuses what no ice sheet has, and clamps and counts what is only a little impossible.
pub(crate) fn vet(
    quantity: Quantity,
    name: &str,
    values: &mut Array2<f32>,
    step_yr: f64,
    notes: &mut Vec<String>,
) -> Result<()> {
    let all = || values.iter().map(|&value| f64::from(value));
    let per_yr = mean_of(values) / step_yr;
    let fault = match quantity {
        Quantity::Temperature => {
            all().find(|k| !TEMPERATURES_K.contains(k)).map(|k| format!("reaches {k:.1} K"))
        }
        Quantity::Snowfall if !SNOWFALLS_KG_M2_PER_YR.contains(&per_yr) => {
            Some(format!("averages {per_yr:.3} kg/m² a year"))
        }
        Quantity::Melt | Quantity::Rainfall | Quantity::Runoff if per_yr < -1.0 => {
            Some("is negative on average".to_owned())
        }
        _ if per_yr.abs() > MAX_MASS_KG_M2_PER_YR / 5.0 => Some(format!("averages {per_yr:.0} kg/m² a year")),
        _ => all()
            .find(|kg| kg.abs() > MAX_MASS_KG_M2_PER_YR * step_yr.max(0.1))
            .map(|kg| format!("reaches {kg:.0} kg/m² in one step")),
    };
    if let Some(fault) = fault {
        return Err(Error::input(format!("`{name}` {fault}, which looks like another unit"), FIX));
    }
    let (count, what) = match quantity {
        Quantity::Temperature => {
            (all().filter(|&k| k > MELTING_K + 1e-3).count(), "are above melting, and are held at it")
        }
        Quantity::Snowfall | Quantity::Sublimation => (0, ""),
        _ => (
            values.iter_mut().filter(|kg| **kg < 0.0).map(|kg| *kg = 0.0).count(),
            "are negative, and are taken as zero",
        ),
    };
    if count > 0 {
        notes.push(format!("{count} of the {} values of `{name}` {what}", values.len()));
    }
    Ok(())
}

/// Tests the mean snowfall against the mean temperature, which tells a day's sum from a month's.
///
/// Snowfall grows with warmth, from 25 kg m⁻² a year at Vostok's 216 K, through 220 at Summit's 243 K, to thousands on some
/// coasts. The limits are ours: each lies well outside those.
pub(crate) fn vet_snowfall(
    name: &str,
    kg_m2_per_yr: f64,
    temperature_k: f64,
    notes: &mut Vec<String>,
) -> Result<()> {
    let doubling = |every_k: f64| ((temperature_k - 218.0) / every_k).exp2();
    let least_kg_m2_per_yr = (5.0 * doubling(15.0)).min(20.0);
    let usual_kg_m2_per_yr = 2.5 * least_kg_m2_per_yr..300.0 * doubling(10.0).max(1.0);
    let has = format!("`{name}` averages {kg_m2_per_yr:.0} kg/m² a year at {temperature_k:.0} K");
    if kg_m2_per_yr < least_kg_m2_per_yr {
        return Err(Error::input(
            format!("{has}, and no ice sheet that warm is that dry: it may be a mean per day"),
            FIX,
        ));
    }
    if !usual_kg_m2_per_yr.contains(&kg_m2_per_yr) {
        notes.push(format!("{has}, which is unusual for an ice sheet; check its `units`, and whether they are per day or per month"));
    }
    Ok(())
}
