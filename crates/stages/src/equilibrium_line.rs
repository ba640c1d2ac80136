//! The equilibrium line, where it is known without a firn model.

use crate::dem::Dem;
use crate::rasters::{everywhere, raster};
use crate::region::Region;
use icemass_core::{Error, Result};
use icemass_geoio::{FieldSource, Quantity};
use icemass_store::{Kept, Log, Step, Summed};
use serde::Serialize;

/// Tells which ice cells are above it.
#[derive(Serialize)]
pub(crate) struct Zoning<'a> {
    /// Without one, it follows from latitude.
    pub(crate) source: Summed<'a, Option<FieldSource>>,
    pub(crate) dem: Option<&'a Kept<Dem>>,
    pub(crate) region: &'a Kept<Region>,
}

impl Step for Zoning<'_> {
    const NAME: &'static str = "equilibrium_line";
    type Output = Vec<bool>;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let other_way = "set `stages.firn.equilibrium_line: surface_balance`";
        let line_m = match (&*self.source, &self.region.facts.equilibrium_line) {
            (Some(source), _) => {
                everywhere(&raster(source, Quantity::Height, &mut log.warnings)?, self.region)?
            }
            (None, Some(line)) => {
                self.region.lon_lat_deg()?.into_iter().map(|place| line.altitude_m(place)).collect()
            }
            (None, None) => {
                let fix = format!("Give `inputs.equilibrium_line`, or {other_way}");
                return Err(Error::input("the equilibrium line by latitude holds only in Greenland", fix));
            }
        };
        let dem = self.dem.ok_or_else(|| {
            Error::input(
                "the equilibrium line is an altitude, and there is no DEM",
                format!("Add `inputs.dem`, or {other_way}"),
            )
        })?;
        let heights_m = everywhere(&dem.raster, self.region)?;
        Ok(heights_m.into_iter().zip(line_m).map(|(height_m, line_m)| height_m >= line_m).collect())
    }
}
