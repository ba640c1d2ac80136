//! The maps that tell a record where the ice between its tracks is likely to change.

use crate::Region;
use crate::dem::Dem;
use icemass_core::Result;
use icemass_core::units::M_PER_KM;
use icemass_geoio::Raster;
use icemass_krige::Drift;
use icemass_store::Kept;
use serde::Serialize;

#[derive(Clone, Copy, Serialize)]
pub(crate) struct Guides<'a> {
    pub(crate) region: &'a Kept<Region>,
    pub(crate) dem: Option<&'a Kept<Dem>>,
    pub(crate) ice_speed: Option<&'a Kept<Raster>>,
}

impl Guides<'_> {
    /// The values of each at some places: the nearness of the margin, and the speed in km/yr.
    pub(crate) fn at(&self, places_m: &[[f64; 2]]) -> Result<Vec<Vec<f64>>> {
        let crs = &self.region.crs;
        let mut guides = Vec::new();
        if let Some(dem) = self.dem {
            guides.push(
                dem.raster.interpolate(crs, places_m)?.into_iter().map(|m| Drift::Margin.at(m)).collect(),
            );
        }
        if let Some(raster) = self.ice_speed {
            let in_km = |m_per_yr: f64| if m_per_yr < 0.0 { f64::NAN } else { m_per_yr / M_PER_KM };
            guides.push(raster.interpolate(crs, places_m)?.into_iter().map(in_km).collect());
        }
        Ok(guides)
    }
}
