//! The `gia` stage.

use crate::config::GiaSource;
use crate::inputs::at_centres;
use crate::region::Region;
use icemass_core::{Error, Result};
use icemass_geoio::{Quantity, Raster};

/// The fastest uplift measured anywhere is about 40 mm/yr, and every ice sheet has some of 0.1.
const USUAL_PEAK_M_PER_YR: std::ops::Range<f64> = 2e-5..0.05;
const IMPOSSIBLE_M_PER_YR: f64 = 0.5;

/// The weighted uplift of every cell.
pub(crate) fn uplift_m_per_yr(
    sources: &[GiaSource],
    region: &Region,
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let mut read = |source: &GiaSource| {
        let path = &source.field.path;
        let uplift = at_centres(&Raster::read(&source.field, Quantity::Speed)?, region)?;
        let missing = region.cells.iter().filter(|&&cell| uplift[cell].is_nan()).count();
        if missing > 0 {
            let cause = format!("has no value for {missing} of the {} ice cells", region.cells.len());
            return Err(Error::input(
                cause,
                "Give a model that covers the region, or narrow `grid.extent_km`",
            )
            .in_file(path));
        }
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
    Ok(icemass_corrections::weighted_uplift_m_per_yr(
        &sources.iter().map(&mut read).collect::<Result<Vec<_>>>()?,
    ))
}
