//! ICESat-2's land-ice heights: ATL06 whole, subsetted or flattened to one beam, and ATL11.
//!
//! The two beams of a pair are passes of one track, so that they show its slope across.

use super::product::Hdf;
use crate::Reason;
use crate::edition::Edition;
use crate::records::Records;
use icemass_core::units::DAY_S;
use icemass_core::{Result, Sensor};

/// 1 January 2018. There has been no leap second since.
const EPOCH_S: f64 = 6575.0 * DAY_S;
/// The GPS seconds at that epoch.
const GPS_EPOCH_S: f64 = 1_198_800_018.0;
pub(crate) const BEAMS: [&str; 6] = ["gt1l", "gt1r", "gt2l", "gt2r", "gt3l", "gt3r"];
const PAIRS: [&str; 3] = ["pt1", "pt2", "pt3"];
pub(crate) const ATL06: &str = "ICESat-2 ATL06";
pub(crate) const ATL11: &str = "ICESat-2 ATL11";

type Read = fn(&Hdf<'_>) -> Result<Records>;

/// A subset may have lost every beam, and is then known by its attributes.
pub(super) fn reader(granule: &Hdf<'_>) -> Option<Read> {
    let is = |product: &str| granule.file.text("/", "short_name").is_some_and(|name| name == product);
    if is("ATL06")
        || BEAMS.iter().any(|beam| granule.has(beam) && granule.has(&format!("{beam}/land_ice_segments")))
    {
        Some(read_atl06)
    } else if is("ATL11")
        || PAIRS.iter().any(|pair| granule.has(pair) && granule.has(&format!("{pair}/h_corr")))
    {
        Some(read_atl11)
    } else {
        (granule.has("h_elv") && granule.has("t_sec")).then_some(read_flat)
    }
}

/// The file's own name as first made, and as it is now.
fn names(granule: &Hdf<'_>) -> impl Iterator<Item = String> {
    granule
        .file
        .text("/METADATA/DatasetIdentification", "fileName")
        .into_iter()
        .chain([granule.source.file_name()])
}

/// The name of a pair's track; empty if the reference ground track is unknown.
fn track_namer(granule: &Hdf<'_>, dataset: &str, records: &mut Records) -> impl Fn(usize) -> String + use<> {
    let in_name = |name: String| {
        let part = if name.contains("ATL11_") {
            name.split("ATL11_").nth(1)?
        } else {
            name.split("ATL06_").nth(1)?.split('_').nth(1)?
        };
        part.get(..4)?.parse::<f64>().ok()
    };
    let stored =
        granule.numbers(dataset).ok().and_then(|numbers| numbers.into_iter().find(|number| !number.is_nan()));
    let number = stored.or_else(|| names(granule).find_map(in_name));
    records.notes.extend(number.is_none().then(|| {
        "ICESat-2 granules that give no track number stand alone, and only `surface` can use them".to_owned()
    }));
    move |pair| number.map_or(String::new(), |number| format!("is2-{number}-{pair}"))
}

fn empty(granule: &Hdf<'_>, format: &str) -> Records {
    let edition = names(granule).find_map(|name| Edition::of_name(&name));
    let is_simulated = granule.is_simulated();
    Records {
        format: format.to_owned(),
        edition,
        is_simulated,
        tide_free: vec![Sensor::Icesat2],
        ..Records::default()
    }
}

/// One group's records, given its time, longitude, latitude, height and quality. `sea` is the group of its tide, which is still in the heights.
fn group(
    granule: &Hdf<'_>,
    [time_s, lon, lat, height_m, quality]: [Result<Vec<f64>>; 5],
    epoch_s: f64,
    sea: &str,
) -> Result<Records> {
    let time_s = time_s?.into_iter().map(|time_s| time_s + epoch_s).collect();
    let mut records =
        Records::new("ICESat-2", [time_s, lon?, lat?, height_m?], Sensor::Icesat2, granule.settings)?;
    if granule.settings.use_flag {
        records.flag(Reason::UseFlag, &records.matching(quality?, "quality")?, [0.0, 0.0]);
    }
    if granule.settings.reads_sea {
        let [tides_m, airs_m] = ["tide_ocean", "dac"].map(|name| format!("{sea}{name}")).map(|name| {
            if granule.has(&name) { records.matching(granule.numbers(&name)?, &name) } else { Ok(Vec::new()) }
        });
        records.leave_in(&tides_m?, &airs_m?);
    }
    Ok(records)
}

/// Marks ATL06's segments by their sigma and their DEM, given the names of those.
fn vet(granule: &Hdf<'_>, records: &mut Records, [sigma, dem]: [String; 2]) -> Result<()> {
    let settings = granule.settings;
    records.flag_sigmas(&granule.numbers_if(settings.max_sigma_m.on().is_some(), &sigma)?, settings);
    records.flag_off_dem(&granule.numbers_if(settings.max_off_dem_m.on().is_some(), &dem)?, settings);
    Ok(())
}

fn read_atl06(granule: &Hdf<'_>) -> Result<Records> {
    let mut records = empty(granule, ATL06);
    let track = track_namer(granule, "orbit_info/rgt", &mut records);
    for (index, beam) in BEAMS.into_iter().enumerate() {
        let segments = format!("{beam}/land_ice_segments");
        if granule.has(beam) && granule.has(&segments) {
            let columns = ["delta_time", "longitude", "latitude", "h_li", "atl06_quality_summary"]
                .map(|name| granule.numbers(&format!("{segments}/{name}")));
            let mut of_beam = group(granule, columns, EPOCH_S, &format!("{segments}/geophysical/"))?;
            vet(granule, &mut of_beam, [format!("{segments}/h_li_sigma"), format!("{segments}/dem/dem_h")])?;
            records.append(of_beam, track(index / 2 + 1), index as u8);
        } else {
            records.notes.push("a beam is missing from an ATL06 granule, and is skipped".to_owned());
        }
    }
    records.keep_years(Sensor::Icesat2)?;
    Ok(records)
}

fn read_flat(granule: &Hdf<'_>) -> Result<Records> {
    let mut records = empty(granule, ATL06);
    let track = track_namer(granule, "rgt", &mut records);
    let beam = names(granule).find_map(|name| BEAMS.iter().position(|beam| name.contains(beam)));
    records.notes.extend(beam.is_none().then(|| "flat ATL06 files whose name has no beam, such as gt1l, are on no track, and only `surface` can use them".to_owned()));
    let columns = ["t_sec", "lon", "lat", "h_elv", "q_flg"].map(|name| granule.numbers(name));
    let mut of_beam = group(granule, columns, EPOCH_S - GPS_EPOCH_S, "")?;
    vet(granule, &mut of_beam, ["s_elv", "dem_h"].map(str::to_owned))?;
    records.append(of_beam, beam.map_or(String::new(), |beam| track(beam / 2 + 1)), beam.unwrap_or(0) as u8);
    records.keep_years(Sensor::Icesat2)?;
    Ok(records)
}

fn read_atl11(granule: &Hdf<'_>) -> Result<Records> {
    let mut records = empty(granule, ATL11);
    let track = track_namer(granule, "ancillary_data/start_rgt", &mut records);
    for (index, pair) in PAIRS.into_iter().enumerate() {
        if !(granule.has(pair) && granule.has(&format!("{pair}/h_corr"))) {
            records.notes.push("a pair is missing from an ATL11 granule, and is skipped".to_owned());
            continue;
        }
        let read = |name: &str| granule.numbers(&format!("{pair}/{name}"));
        let height_m = read("h_corr")?;
        // A point has one place for all its cycles.
        let each_cycle = |values: Vec<f64>| -> Vec<f64> {
            values
                .iter()
                .flat_map(|&value| std::iter::repeat_n(value, height_m.len() / values.len()))
                .collect()
        };
        let columns = [
            read("delta_time"),
            read("longitude").map(each_cycle),
            read("latitude").map(each_cycle),
            Ok(height_m.clone()),
            read("quality_summary"),
        ];
        let mut of_pair = group(granule, columns, EPOCH_S, &format!("{pair}/cycle_stats/"))?;
        let settings = granule.settings;
        let of_surface =
            |wanted, name| granule.numbers_if(wanted, &format!("{pair}/ref_surf/{name}")).map(each_cycle);
        of_pair.flag(Reason::FitQuality, &of_surface(settings.fit_quality, "fit_quality")?, [0.0, 0.0]);
        // The systematic error is that of the geolocation on a slope, and no sign of cloud.
        of_pair.flag_sigmas(&granule.numbers_if(true, &format!("{pair}/h_corr_sigma"))?, settings);
        of_pair.flag_off_dem(&of_surface(true, "dem_h")?, settings);
        of_pair.sigma_m = vec![f64::NAN; height_m.len()];
        for name in ["h_corr_sigma", "h_corr_sigma_systematic"]
            .into_iter()
            .filter(|name| granule.has(&format!("{pair}/{name}")))
        {
            let parts_m = of_pair.matching(read(name)?, name)?;
            for (sigma_m, part_m) in
                of_pair.sigma_m.iter_mut().zip(parts_m).filter(|(_, part_m)| !part_m.is_nan())
            {
                *sigma_m = sigma_m.max(0.0).hypot(part_m);
            }
        }
        records.append(of_pair, track(index + 1), 2 * index as u8);
    }
    records.keep_years(Sensor::Icesat2)?;
    Ok(records)
}
