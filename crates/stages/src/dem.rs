//! The surface's height.

use crate::plausible;
use crate::rasters::{at_centres, raster};
use crate::region::Region;
use icemass_core::Result;
use icemass_geoio::{FieldSource, Quantity, Raster};
use icemass_store::{Kept, Log, Step, Summed};
use serde::Serialize;

pub(crate) struct Dem {
    pub(crate) raster: Raster,
    /// The height of each ice cell.
    pub(crate) cells_m: Vec<f64>,
}

/// Reads the DEM.
#[derive(Serialize)]
pub(crate) struct ReadingDem<'a> {
    pub(crate) source: Summed<'a, FieldSource>,
    pub(crate) region: &'a Kept<Region>,
}

impl Step for ReadingDem<'_> {
    const NAME: &'static str = "dem";
    type Output = Dem;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let raster = raster(&self.source, Quantity::Height, &mut log.warnings)?;
        let cells_m = at_centres(&raster, self.region)?;
        log.warnings.extend(plausible::dem_alone(&raster, &cells_m));
        Ok(Dem { raster, cells_m })
    }
}
