//! The `gia` stage.

use crate::rasters::{everywhere, raster};
use crate::region::Region;
use icemass_config::GiaSource;
use icemass_core::{Error, Result};
use icemass_geoio::Quantity;
use icemass_store::{Kept, Log, Step, Summed};
use serde::Serialize;

/// The fastest uplift measured anywhere is about 40 mm/yr, and every ice sheet has some of 0.1.
const USUAL_PEAK_M_PER_YR: std::ops::Range<f64> = 2e-5..0.05;
const IMPOSSIBLE_M_PER_YR: f64 = 0.5;

/// Weights the models, for the uplift of every ice cell and its sigma, m/yr.
#[derive(Serialize)]
pub(crate) struct ReadingGia<'a> {
    pub(crate) sources: Summed<'a, Vec<GiaSource>>,
    pub(crate) region: &'a Kept<Region>,
}

impl Step for ReadingGia<'_> {
    const NAME: &'static str = "gia";
    type Output = Vec<(f64, f64)>;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let (region, warnings) = (self.region, &mut log.warnings);
        let mut read = |source: &GiaSource| {
            let path = &source.field.path;
            let raster = raster(&source.field, Quantity::Speed, warnings)?;
            crate::plausible::uplift(&raster)?;
            let uplift = everywhere(&raster, region)?;
            let peak = uplift.iter().map(|rate| rate.abs()).fold(0.0, f64::max);
            let doubt = format!(
                "its uplift on the ice peaks at {:.3} mm/yr, which looks like another unit",
                peak * 1e3
            );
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
        let models = self.sources.iter().map(&mut read).collect::<Result<Vec<_>>>()?;
        let at = |cell: usize| {
            icemass_corrections::weighted_uplift_m_per_yr(
                models.iter().map(|(weight, uplift)| (*weight, uplift[cell])),
            )
        };
        Ok((0..region.cells.len()).map(at).collect())
    }
}
