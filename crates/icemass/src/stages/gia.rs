//! The `gia` stage.

use crate::config::GiaSource;
use crate::inputs::{everywhere, raster};
use crate::region::Region;
use icemass_core::{Error, Result};
use icemass_geoio::Quantity;

/// The fastest uplift measured anywhere is about 40 mm/yr, and every ice sheet has some of 0.1.
const USUAL_PEAK_M_PER_YR: std::ops::Range<f64> = 2e-5..0.05;
const IMPOSSIBLE_M_PER_YR: f64 = 0.5;

/// The weighted uplift of every ice cell, and its sigma.
pub(crate) fn uplift_m_per_yr(
    sources: &[GiaSource],
    region: &Region,
    warnings: &mut Vec<String>,
) -> Result<Vec<(f64, f64)>> {
    let mut read = |source: &GiaSource| {
        let path = &source.field.path;
        let raster = raster(&source.field, Quantity::Speed, warnings)?;
        crate::plausible::uplift(&raster)?;
        let uplift = everywhere(&raster, region)?;
        let peak = uplift.iter().map(|rate| rate.abs()).fold(0.0, f64::max);
        let doubt =
            format!("its uplift on the ice peaks at {:.3} mm/yr, which looks like another unit", peak * 1e3);
        if peak > IMPOSSIBLE_M_PER_YR {
            return Err(Error::input(doubt, "Correct its `units`, and check for undeclared fill values")
                .in_file(path));
        }
        warnings.extend(
            (peak > 0.0 && !USUAL_PEAK_M_PER_YR.contains(&peak))
                .then(|| format!("{}: {doubt}; check its `units`", path.display())),
        );
        Ok((source.weight.unwrap_or(1.0), uplift))
    };
    let models = sources.iter().map(&mut read).collect::<Result<Vec<_>>>()?;
    let at = |cell: usize| {
        icemass_corrections::weighted_uplift_m_per_yr(
            models.iter().map(|(weight, uplift)| (*weight, uplift[cell])),
        )
    };
    Ok((0..region.cells.len()).map(at).collect())
}
