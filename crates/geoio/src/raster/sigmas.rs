//! The grid of errors that a product keeps beside its map.

use super::{from_netcdf, read};
use crate::cf::CfFile;
use crate::{FieldSource, Kind};
use icemass_core::Result;

/// What ATL15, and the CCI and C3S products of both ice sheets, add to a variable's name.
const ENDINGS: [&str; 4] = ["_sigma", "_uncertainty", "_uncert", "er"];

/// The variable of a NetCDF map's own sigmas, if it has one.
pub fn sigma_beside(source: &FieldSource) -> Result<Option<String>> {
    read::unpacked(source, &read::paths(source)?[0], |source| {
        if !matches!(Kind::of(&source.path)?, Kind::Hdf5 | Kind::ClassicNetcdf) {
            return Ok(None);
        }
        let file = CfFile::open(&source.path)?;
        let map = from_netcdf::choose_variable(&file, source.variable.as_deref())?;
        let mut named = ENDINGS.iter().map(|ending| format!("{}{ending}", map.full_name));
        Ok(named.find(|name| file.field(name).is_some_and(|sigmas| sigmas.shape() == map.shape())))
    })
}
