//! ESA's FDR4ALT land-ice product of ERS-1, ERS-2 and Envisat: the ice-1 retracker's heights, moved to the echo's place.

use super::product::Cf;
use crate::records::Records;
use crate::source::Mission;
use icemass_core::{Error, Result};

pub(super) const HEIGHT: &str = "expert/ice_sheet_elevation_ice1_roemer";
/// 1 January 1950.
const EPOCH_S: f64 = -18_262.0 * icemass_core::units::DAY_S;
const SATELLITES: [(Mission, &str, [&str; 2]); 3] = [
    (Mission::Ers1, "ERS-1 FDR4ALT", ["ER1_", "ERS-1"]),
    (Mission::Ers2, "ERS-2 FDR4ALT", ["ER2_", "ERS-2"]),
    (Mission::Envisat, "Envisat FDR4ALT", ["EN1_", "ENVISAT"]),
];

pub(super) fn read(product: &Cf<'_>) -> Result<Records> {
    let attributes =
        ["platform", "mission", "product_name"].map(|name| product.file.text(name).unwrap_or_default());
    let said = (attributes.join(" ") + &product.source.file_name()).to_uppercase();
    let given = SATELLITES.iter().find(|(mission, ..)| product.source.mission == Some(*mission));
    let stated = || SATELLITES.iter().find(|(.., words)| words.iter().any(|word| said.contains(word)));
    let &(mission, format, _) = given.or_else(stated).ok_or_else(|| {
        Error::input(
            "does not say which satellite it is from",
            "Give `mission: ers1`, `ers2` or `envisat` beside its path in the config",
        )
    })?;
    let names = ["expert/time", "expert/ice_sheet_lon_poca", "expert/ice_sheet_lat_poca", HEIGHT];
    let mut records = product.records(format, product.four(names, EPOCH_S)?, mission.sensor())?;
    product.cull_by("expert/retracking_ice1_qual", &mut records)?;
    product.cull_by("expert/ice_sheet_qual_relocation", &mut records)?;
    records.backscatter_db = product.backscatter_db("expert/sigma0_ice1", &mut records)?;
    Ok(records)
}
