//! A variogram for some settings, with each way in which its fit can fail either mended or named.

use super::{Empirical, Variogram};
use crate::GridSettings;
use icemass_core::units::M_PER_KM;

/// A model has collapsed if it has less than this part of the rise that the rates show.
const COLLAPSED: f64 = 0.1;

/// The variogram, and the factor on the rates' variances that goes with it.
pub(crate) fn fit_and_vet(
    empirical: &Empirical,
    settings: &GridSettings,
    warnings: &mut Vec<String>,
) -> (Variogram, f64) {
    let mut variogram = empirical.fit(settings);
    let is_flat = empirical.is_flat();
    if is_flat && !(settings.is_local() && empirical.has_a_dip()) {
        warnings.push("the rates have no spatial structure: near ones differ as much as far ones, so the map shows little but noise".to_owned());
    }
    if settings.is_local() {
        return (variogram, 1.0);
    }
    let is_fitted = settings.sill.fixed().is_none() || settings.range_km.fixed().is_none();
    if !empirical.can_be_fitted() {
        if is_fitted {
            let sill = variogram.sill;
            let range_km = variogram.range_m / M_PER_KM;
            warnings.push(format!("the rates are too few to fit a variogram, so a sill of {sill:.2e} and a range of {range_km} km are assumed, and the cells' sigmas mean little"));
        }
        return (variogram, 1.0);
    }
    if is_flat {
        return (variogram, 1.0);
    }
    let rise = empirical.rise();
    let mut factor = 1.0;
    if variogram.sill < COLLAPSED * rise && settings.sill.fixed().is_none() {
        let (quieter, noise_factor) = empirical.with_possible_noise();
        variogram = quieter.fit(settings);
        factor = noise_factor;
        if factor < 1.0 {
            warnings.push(format!("the rates' sigmas are larger than the differences between near rates allow, and would leave the variogram no sill, so they are taken at {:.0}% of their size", 100.0 * factor.sqrt()));
        }
    }
    if variogram.sill < COLLAPSED * rise {
        warnings.push(format!("the variogram's sill of {:.2e} is far below the rates' own variation, {rise:.2e}, so the map is too smooth and the cells' sigmas too small; try `sill: auto` with a smaller `nugget`", variogram.sill));
    } else if is_fitted && empirical.inflates(&variogram) {
        warnings.push(format!(
            "the fitted variogram's sill of {:.2e} is far above the rates' own variance: they are too few, or mostly noise, and the cells' sigmas are too large; try `nugget: auto`",
            variogram.sill
        ));
    }
    (variogram, factor)
}
