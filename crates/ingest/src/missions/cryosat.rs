//! CryoSat-2: the Cryo-TEMPO land-ice product, and ESA's level 2. Both are fully corrected.

use super::product::Cf;
use crate::Reason;
use crate::records::Records;
use crate::sea::Sea;
use icemass_core::time::from_tai_s;
use icemass_core::{Result, Sensor};

const GROUNDED_ICE: f64 = 1.0;
const FLOATING_ICE: f64 = 2.0;
/// Of `flag_cor_applied_20_ku`: the ocean tide, and either correction for the air.
const TIDE_APPLIED: i64 = 1 << 21;
const AIR_APPLIED: i64 = 1 << 24 | 1 << 25;
/// The flags of L2, and of the in-depth L2I.
const STATUS: &str = "flag_prod_status_20_ku";
const QUALITY: &str = "flag_quality_20_ku";
/// Faults of these leave the height of ice sound.
const NOT_THE_HEIGHT: [&str; 8] =
    ["ssha", "freeboard", "sig0", "backscatter", "peakiness", "swh", "wind", "discrim"];
const DEGRADED_BIT: u32 = 27;
/// The first retracker's error is this bit of the status, and each other's the next lower.
const HEIGHT_BIT: u32 = 24;
const HEIGHTS: [&str; 3] = ["height_1_20_ku", "height_2_20_ku", "height_3_20_ku"];
const BACKSCATTERS: [&str; 3] = ["sig0_1_20_ku", "sig0_2_20_ku", "sig0_3_20_ku"];
const MODES: [Sensor; 3] = [Sensor::CryosatLrm, Sensor::CryosatSar, Sensor::CryosatSarin];

pub(super) fn read_tempo(product: &Cf<'_>) -> Result<Records> {
    let columns = product.four(["time", "longitude", "latitude", "elevation"], 0.0)?;
    let mut records = product.records("CryoSat-2 Cryo-TEMPO", columns, Sensor::CryosatSarin)?;
    let surfaces = records.matching(product.numbers("surface_type")?, "surface_type")?;
    records.flag(Reason::Surface, &surfaces, [GROUNDED_ICE; 2]);
    if product.settings.reads_sea {
        records.sea = surfaces
            .iter()
            .map(|&surface| if surface == FLOATING_ICE { Sea::REMOVED } else { Sea::UNKNOWN })
            .collect();
    }
    let modes = read_modes(product, "instrument_mode", &mut records)?;
    records.flag(Reason::Mode, &modes, [1.0, 3.0]);
    let lengths_m = |name| if product.has(name) { product.lengths_m(name) } else { Ok(Vec::new()) };
    records.flag_sigmas(&lengths_m("uncertainty")?, product.settings);
    records.flag_off_dem(&lengths_m("reference_dem")?, product.settings);
    records.backscatter_db = product.backscatter_db("backscatter", &mut records)?;
    Ok(records)
}

pub(super) fn read_level_2(product: &Cf<'_>) -> Result<Records> {
    let mut columns = product.four(["time_20_ku", "lon_poca_20_ku", "lat_poca_20_ku", HEIGHTS[0]], 0.0)?;
    columns[0].iter_mut().for_each(|time_s| *time_s = from_tai_s(*time_s));
    let said = product.file.text("sir_op_mode").unwrap_or_default() + &product.source.file_name();
    let sensor = if said.contains("LRM") { Sensor::CryosatLrm } else { Sensor::CryosatSarin };
    let mut records = product.records("CryoSat-2 L2", columns, sensor)?;
    let modes = read_modes(product, "flag_instr_mode_op_20_ku", &mut records)?;
    records.backscatter_db = product.backscatter_db(BACKSCATTERS[0], &mut records)?;
    product.add_waveform(&["peakiness_20_ku"], &mut records)?;
    records.is_simulated = product.is_simulated();

    let chosen = HEIGHTS.iter().position(|name| *name == product.source.variable(HEIGHTS[0])).unwrap_or(0);
    let of_lrm = retrack_for_ice(product, &mut records)?.unwrap_or(chosen);
    let mut cull = |name: &str, mask: &dyn Fn(usize) -> i64| -> Result<()> {
        let flags = product.optional(name, &mut records, "are not culled by it")?;
        let masks = [of_lrm, chosen].map(mask);
        let fault = |(bits, &sensor): (f64, &Sensor)| {
            if bits.is_nan() {
                bits
            } else {
                (bits as i64 & masks[usize::from(sensor != Sensor::CryosatLrm)]) as f64
            }
        };
        let flags = flags.into_iter().flatten().filter(|_| product.settings.use_flag);
        let faults: Vec<f64> = flags.zip(&records.sensor).map(fault).collect();
        records.flag(Reason::UseFlag, &faults, [0.0, 0.0]);
        Ok(())
    };
    if product.has(QUALITY) {
        cull(QUALITY, &|retracker| !harmless_bits(product, retracker))?;
    }
    if product.has(STATUS) || !product.has(QUALITY) {
        cull(STATUS, &|retracker| 1 << (HEIGHT_BIT - retracker as u32) | 1 << DEGRADED_BIT)?;
    }
    records.flag(Reason::Mode, &modes, [1.0, 3.0]);
    if product.settings.reads_sea {
        read_sea(product, &mut records)?;
    }
    Ok(records)
}

/// The bits of L2I's flags whose stated meaning has no bearing on one retracker's height.
fn harmless_bits(product: &Cf<'_>, retracker: usize) -> i64 {
    let is_harmless = |meaning: &str| {
        let is_of_another =
            |other: usize| other != retracker && meaning.contains(&format!("height_{}", other + 1));
        NOT_THE_HEIGHT.iter().any(|word| meaning.contains(word)) || (0..HEIGHTS.len()).any(is_of_another)
    };
    let masks = product.file.flag_masks(&product.source.variable(QUALITY));
    masks.iter().filter(|(meaning, _)| is_harmless(meaning)).fold(0, |bits, (_, mask)| bits | mask)
}

/// Level 2 corrects for the sea only where its own mask has one, and says so for each record.
fn read_sea(product: &Cf<'_>, records: &mut Records) -> Result<()> {
    let [tides_m, airs_m] =
        ["ocean_tide_01", "inv_bar_cor_01"].map(|name| product.by_second_m(name, "ind_meas_1hz_20_ku"));
    records.leave_in(&tides_m?, &airs_m?);
    let applied =
        product.optional("flag_cor_applied_20_ku", records, "are taken to have their ocean tide still")?;
    for (sea, bits) in records.sea.iter_mut().zip(applied.unwrap_or_default()) {
        if bits as i64 & TIDE_APPLIED != 0 {
            sea.taken_m = sea.tide_m;
        }
        if bits as i64 & AIR_APPLIED != 0 {
            sea.air_m = 0.0;
        }
    }
    Ok(())
}

/// Gives each record its mode's sensor. The modes are empty if the file has none.
fn read_modes(product: &Cf<'_>, name: &str, records: &mut Records) -> Result<Vec<f64>> {
    let modes =
        product.optional(name, records, "are taken to be in one mode throughout")?.unwrap_or_default();
    for (sensor, &mode) in records.sensor.iter_mut().zip(&modes) {
        *sensor = MODES[(mode as usize).clamp(1, 3) - 1];
    }
    Ok(modes)
}

/// In LRM the first retracker is the ocean's. Unless the config chooses, those records take the third, OCOG, or else
/// the second. Returns which.
fn retrack_for_ice(product: &Cf<'_>, records: &mut Records) -> Result<Option<usize>> {
    if product.source.renames(HEIGHTS[0]) || !records.sensor.contains(&Sensor::CryosatLrm) {
        return Ok(None);
    }
    let Some(retracker) = [2, 1].into_iter().find(|&retracker| product.has(HEIGHTS[retracker])) else {
        records.notes.push("CryoSat-2 LRM files with only `height_1_20_ku` give the ocean retracker's heights, which drift over ice".to_owned());
        return Ok(None);
    };
    let heights_m = records.matching(product.lengths_m(HEIGHTS[retracker])?, HEIGHTS[retracker])?;
    let has_backscatter = product.has(BACKSCATTERS[retracker]) && !product.source.renames(BACKSCATTERS[0]);
    let backscatter_db = if has_backscatter { product.numbers(BACKSCATTERS[retracker])? } else { Vec::new() };
    for index in (0..heights_m.len()).filter(|&index| records.sensor[index] == Sensor::CryosatLrm) {
        records.height_m[index] = heights_m[index];
        if let Some((own_db, &db)) = records.backscatter_db.get_mut(index).zip(backscatter_db.get(index)) {
            *own_db = db;
        }
    }
    records.flag_heights(product.settings);
    Ok(Some(retracker))
}
