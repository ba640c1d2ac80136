//! ERS-1 and ERS-2, as reprocessed by REAPER: the ice-1 retracker's heights, moved to the slope-corrected echo.

use super::product::Cf;
use crate::Reason;
use crate::records::Records;
use crate::source::Mission;
use icemass_core::units::DAY_S;
use icemass_core::{Error, Result, Sensor};

/// 1 January 1990.
const EPOCH_S: f64 = -3652.0 * DAY_S;
const OCEAN_MODE: f64 = 2.0;
const ICE_MODE: f64 = 3.0;

pub(super) fn read(product: &Cf<'_>) -> Result<Records> {
    let (format, ice, ocean) = match satellite(product)? {
        Mission::Ers1 => ("ERS-1 REAPER", Sensor::Ers1Ice, Sensor::Ers1Ocean),
        _ => ("ERS-2 REAPER", Sensor::Ers2Ice, Sensor::Ers2Ocean),
    };
    let names = ["time_20hz", "offset_lon_20hz", "offset_lat_20hz", "offset_elevation_20hz"];
    let mut records = product.records(format, product.four(names, EPOCH_S)?, ice)?;
    records.is_simulated = product.is_simulated();
    product.cull_by("ice1_qual_flag_20hz", &mut records)?;
    if let Some(modes) =
        product.optional("alt_state_flag_20hz", &mut records, "are taken to be in ice mode throughout")?
    {
        records.flag(Reason::Mode, &modes, [OCEAN_MODE, ICE_MODE]);
        records.sensor = modes.iter().map(|&mode| if mode == OCEAN_MODE { ocean } else { ice }).collect();
    }
    records.backscatter_db = product.backscatter_db("ice1_sig0_20hz", &mut records)?;
    product.add_waveform(&["ice2_le_width_20hz", "ice2_1st_te_slope_20hz"], &mut records)?;
    Ok(records)
}

/// From the config, the attributes or the name, in that order.
fn satellite(product: &Cf<'_>) -> Result<Mission> {
    let name = Some(product.source.file_name());
    let of_text =
        |text: String| match text.to_uppercase().replace(['-', ' '], "").replace("ERS", "E").get(..2)? {
            "E1" => Some(Mission::Ers1),
            "E2" => Some(Mission::Ers2),
            _ => None,
        };
    let stated = || {
        ["mission", "product"]
            .map(|key| product.file.text(key))
            .into_iter()
            .chain([name])
            .flatten()
            .find_map(of_text)
    };
    product
        .source
        .mission
        .filter(|mission| matches!(mission, Mission::Ers1 | Mission::Ers2))
        .or_else(stated)
        .ok_or_else(|| {
            Error::input(
                "does not say whether it is from ERS-1 or ERS-2",
                "Give `mission: ers1` or `mission: ers2` beside its path in the config",
            )
        })
}
