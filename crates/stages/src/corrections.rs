//! The ice cells, with all that does not depend on their rates.

use crate::dem::Dem;
use crate::firn::Firn;
use crate::gia::Gia;
use crate::region::Region;
use icemass_core::Result;
use icemass_mass::Cell;
use icemass_store::{Kept, Log, Step};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use serde::Serialize;

/// Gives each cell its height, its zone and its corrections.
#[derive(Serialize)]
pub(crate) struct Correcting<'a> {
    pub(crate) region: &'a Kept<Region>,
    /// The trend that the `bias` stage took out.
    pub(crate) bias_m_per_yr: Option<f64>,
    /// How fast the sea lifts the ice, if that floats.
    pub(crate) sea_m_per_yr: Option<f64>,
    pub(crate) dem: Option<&'a Kept<Dem>>,
    pub(crate) is_above_line: Option<&'a Kept<Vec<bool>>>,
    pub(crate) gia: Option<&'a Kept<Gia>>,
    pub(crate) firn: Option<&'a Kept<Firn>>,
}

impl Step for Correcting<'_> {
    const NAME: &'static str = "cells";
    type Output = Vec<Cell>;

    fn run(&self, _: &mut Log<'_>) -> Result<Self::Output> {
        let modelled_zones = self.firn.and_then(|firn| firn.is_above_line.as_ref());
        let zones = modelled_zones.or(self.is_above_line.map(|given| &**given));
        let mut cells: Vec<Cell> = self.region.cells.iter().map(|&index| Cell::new(index)).collect();
        let known = &self.region.facts.firn_weather_m;
        let lon_lat_deg: Vec<[f64; 2]> =
            known.iter().map(|&[lon_deg, lat_deg, _]| [lon_deg, lat_deg]).collect();
        let places_m = icemass_geoio::Crs::lon_lat().to(&self.region.crs)?.apply(&lon_lat_deg);
        let placed =
            places_m.into_iter().zip(known).filter(|(place_m, _)| place_m.iter().all(|m| m.abs() < 1e9));
        let weather =
            RTree::bulk_load(placed.map(|(place_m, known)| GeomWithData::new(place_m, known[2])).collect());
        for (position, cell) in cells.iter_mut().enumerate() {
            let nearest = weather.nearest_neighbor(&self.region.grid.centre_m(cell.index));
            cell.firn_weather_m = nearest.map_or(f64::NAN, |nearest| nearest.data);
            cell.bias_m_per_yr = self.bias_m_per_yr.unwrap_or(f64::NAN);
            cell.sea_m_per_yr = self.sea_m_per_yr.unwrap_or(f64::NAN);
            cell.is_above_line = zones.map(|is_above| is_above[position]);
            if let Some(dem) = self.dem {
                cell.elevation_m = dem.cells_m[position];
            }
            if let Some(gia) = self.gia {
                (cell.gia_m_per_yr, cell.gia_sigma_m_per_yr) = gia.cells_m_per_yr[position];
            }
            if let Some(firn) = self.firn {
                cell.firn = firn.changes[position];
            }
        }
        Ok(cells)
    }
}
