//! CryoSat-2: the Cryo-TEMPO land-ice product, and ESA's level 2. Both are fully corrected.

use super::Cf;
use crate::Reason;
use crate::records::Records;
use icemass_core::time::from_tai_s;
use icemass_core::{Result, Sensor};

const GROUNDED_ICE: f64 = 1.0;
const DEGRADED_BIT: u32 = 27;

pub(super) fn read_tempo(product: &Cf<'_>) -> Result<Records> {
    let columns = product.four(["time", "longitude", "latitude", "elevation"])?;
    let mut records = Records::new("CryoSat-2 Cryo-TEMPO", columns, Sensor::CryosatSarin, product.settings)?;
    let surfaces = records.matching(product.numbers("surface_type")?, "surface_type")?;
    records.flag(Reason::Surface, &surfaces, [GROUNDED_ICE; 2]);
    finish(product, records, ["instrument_mode", "backscatter"])
}

pub(super) fn read_level_2(product: &Cf<'_>) -> Result<Records> {
    let mut columns = product.four(["time_20_ku", "lon_poca_20_ku", "lat_poca_20_ku", "height_1_20_ku"])?;
    columns[0].iter_mut().for_each(|time_s| *time_s = from_tai_s(*time_s));
    let mut records = Records::new("CryoSat-2 L2", columns, Sensor::CryosatSarin, product.settings)?;
    if let Some(flags) = product
        .optional("flag_prod_status_20_ku", &mut records, "are not culled by it")?
        .filter(|_| product.settings.use_flag)
    {
        // Each retracker's height has its own bit.
        let height_bit = match product.source.variable("height_1_20_ku").as_str() {
            "height_2_20_ku" => 23,
            "height_3_20_ku" => 22,
            _ => 24,
        };
        let faults: Vec<f64> = flags
            .iter()
            .map(|&bits| f64::from(bits as i32 & (1 << height_bit | 1 << DEGRADED_BIT)) + 0.0 * bits)
            .collect();
        records.flag(Reason::UseFlag, &faults, [0.0, 0.0]);
    }
    finish(product, records, ["flag_instr_mode_op_20_ku", "sig0_1_20_ku"])
}

fn finish(product: &Cf<'_>, mut records: Records, [mode, backscatter]: [&str; 2]) -> Result<Records> {
    records.keep_years(2010.2..2100.0)?;
    if let Some(modes) = product.optional(mode, &mut records, "are taken to be in one mode throughout")? {
        records.flag(Reason::Mode, &modes, [1.0, 3.0]);
        let sensor = |&mode: &f64| {
            [Sensor::CryosatLrm, Sensor::CryosatSar, Sensor::CryosatSarin][(mode as usize).clamp(1, 3) - 1]
        };
        records.sensor = modes.iter().map(sensor).collect();
    }
    records.backscatter_db =
        product.optional(backscatter, &mut records, "get no correction for backscatter")?.unwrap_or_default();
    Ok(records)
}
