//! CryoTEMPO-EOLIS points: CryoSat-2's swath heights, in tiles of a polar projection.

use super::product::Cf;
use crate::records::{Positions, Records};
use icemass_core::units::DAY_S;
use icemass_core::{Error, Result, Sensor};
use icemass_geoio::Crs;

/// 1 January 1970.
const EPOCH_S: f64 = -10_957.0 * DAY_S;

pub(super) fn read(product: &Cf<'_>) -> Result<Records> {
    let crs = match &product.source.crs {
        Some(given) => Crs::parse(given)?,
        None => product.file.crs().ok_or_else(|| {
            Error::input(
                "has no CRS in its `geospatial_projection`",
                "Give `crs` beside its path in the config: EPSG:3413 for Greenland",
            )
        })?,
    };
    let height_m = product.lengths_m("elevation")?;
    let unplaced = vec![f64::NAN; height_m.len()];
    let columns = [product.instants_s("time", EPOCH_S)?, unplaced.clone(), unplaced, height_m];
    let mut records = product.records("CryoSat-2 CryoTEMPO-EOLIS", columns, Sensor::CryosatSarin)?;
    let x_m = records.matching(product.lengths_m("x")?, "x")?;
    let y_m = records.matching(product.lengths_m("y")?, "y")?;
    records.place = x_m.into_iter().zip(y_m).map(Into::into).collect();
    records.positions = Positions::Projected(Some(crs));
    records.sigma_m =
        product.optional("uncertainty", &mut records, "weight all heights alike")?.unwrap_or_default();
    records.flag_sigmas(&records.sigma_m.clone(), product.settings);
    Ok(records)
}
