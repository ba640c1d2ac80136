//! ICESat's GLAH12, GLAH06 and GLAH14 products.

use super::product::Hdf;
use crate::edition::Edition;
use crate::records::{Measure, NO_TRACK, Records, topex_minus_wgs84_m};
use crate::sea::{Sea, at_sea_level_hpa, inverse_barometer_m};
use crate::{IngestSettings, Reason};
use icemass_core::statistics::median;
use icemass_core::time::{Period, format_day, midnight_s};
use icemass_core::units::DAY_S;
use icemass_core::{Campaign, Error, Result, Sensor};
use std::collections::HashMap;

/// GLAS counts seconds from noon on 1 January 2000.
const EPOCH_S: f64 = DAY_S / 2.0;
const HEIGHT: &str = "Elevation_Surfaces/d_elev";
const DELTA_ELLIPSOID: &str = "Geophysical/d_deltaEllip";
/// The misfit of GLAH12, and of GLAH14. GLAH06 has none.
const MISFITS: [&str; 2] = ["Elevation_Surfaces/d_IceSVar", "Elevation_Surfaces/d_LandVar"];

pub(super) fn recognises(granule: &Hdf<'_>) -> bool {
    granule.has(&shot_path(HEIGHT))
}

fn shot_path(name: &str) -> String {
    format!("/Data_40HZ/{name}")
}

/// The datasets that have a value for each shot.
struct ShotData<'a> {
    granule: &'a Hdf<'a>,
    count: usize,
}

impl ShotData<'_> {
    fn has(&self, name: &str) -> bool {
        self.granule.has(&shot_path(name))
    }

    /// A dataset that comes once a second, for each shot; NaN if the granule lacks it.
    fn of_seconds(&self, name: &str) -> Result<Vec<f64>> {
        let path = format!("/Data_1HZ/{name}");
        let mut values = HashMap::new();
        if self.granule.has(&path) {
            let seconds = self.granule.numbers("/Data_1HZ/Time/i_rec_ndx")?.into_iter().map(f64::to_bits);
            values.extend(seconds.zip(self.granule.numbers(&path)?));
        }
        let at = |second: f64| values.get(&second.to_bits()).copied().unwrap_or(f64::NAN);
        Ok(self.read("Time/i_rec_ndx")?.into_iter().map(at).collect())
    }

    fn read(&self, name: &str) -> Result<Vec<f64>> {
        let values = self.granule.numbers(&shot_path(name))?;
        if values.len() != self.count {
            let cause = format!("has {} values of {name} for {} shots", values.len(), self.count);
            return Err(Error::input(cause, "Download it again"));
        }
        Ok(values)
    }
}

pub(super) fn read(granule: &Hdf<'_>) -> Result<Records> {
    let settings = granule.settings;
    let mut height_m = granule.numbers(&shot_path(HEIGHT))?;
    let data = ShotData { granule, count: height_m.len() };
    let time_s = times_s(&data)?;
    let lat_deg = data.read("Geolocation/d_lat")?;
    let to_wgs84_m = match data.has(DELTA_ELLIPSOID) {
        true => data.read(DELTA_ELLIPSOID)?,
        false => lat_deg.iter().map(|&lat_deg| topex_minus_wgs84_m(lat_deg)).collect(),
    };
    height_m.iter_mut().zip(to_wgs84_m).for_each(|(height_m, excess_m)| *height_m -= excess_m);
    if settings.saturation_correction {
        let corrections_m = data.read("Elevation_Corrections/d_satElevCorr")?;
        height_m.iter_mut().zip(corrections_m).for_each(|(height_m, correction_m)| *height_m += correction_m);
    }
    let stated = granule.file.text("/ANCILLARY_DATA", "Campaign").and_then(|name| Campaign::named(&name));
    let (track, track_names) = tracks(&data, time_s.iter().copied().fold(f64::INFINITY, f64::min))?;
    let mut records = Records {
        format: format!("ICESat {}", granule.file.text("/", "ShortName").unwrap_or("GLAS".to_owned())),
        release: granule.file.text("/", "VersionID").and_then(|version| version.parse().ok()),
        edition: granule.file.text("/", "LocalGranuleID").and_then(|name| Edition::of_name(&name)),
        is_simulated: granule.is_simulated(),
        campaign: time_s.iter().map(|&time_s| stated.or_else(|| Campaign::at(time_s))).collect(),
        place: data.read("Geolocation/d_lon")?.into_iter().zip(lat_deg).map(Into::into).collect(),
        sensor: vec![Sensor::Icesat; height_m.len()],
        time_s,
        height_m,
        track,
        track_names,
        ..Records::default()
    };
    flag(&mut records, &data, settings)?;
    if settings.reads_sea {
        records.sea = sea(&data)?;
    }
    Ok(records)
}

/// The ocean tide is out of the heights wherever its model has one, on grounded ice too. The air's pressure is not.
fn sea(data: &ShotData<'_>) -> Result<Vec<Sea>> {
    let tide = "Geophysical/d_ocElv";
    let geoid = "Geophysical/d_gdHt";
    if !data.has(tide) {
        return Ok(vec![Sea { air_m: f32::NAN, ..Sea::REMOVED }; data.count]);
    }
    let pressures_hpa = data.of_seconds("Atmosphere/d_Surface_pres")?;
    let temperatures_c = data.of_seconds("Atmosphere/d_Surface_temp")?;
    // The pressure is that on the ice, which is 8 hPa less than at the sea on a shelf that stands 60 m high.
    let geoids_m = if data.has(geoid) { data.read(geoid)? } else { vec![f64::NAN; data.count] };
    let heights_m = data.read(HEIGHT)?;
    let tides_m = data.read(tide)?;
    let mut above_sea_m = Vec::new();
    for second in data.read("Time/i_rec_ndx")?.chunk_by(|a, b| a == b) {
        let shots = above_sea_m.len()..above_sea_m.len() + second.len();
        let mut own_m: Vec<f64> =
            shots.map(|shot| heights_m[shot] - geoids_m[shot]).filter(|m| !m.is_nan()).collect();
        above_sea_m.extend(std::iter::repeat_n(median(&mut own_m), second.len()));
    }
    let of_shot = |shot: usize| {
        let sea_hpa = at_sea_level_hpa(pressures_hpa[shot], above_sea_m[shot], temperatures_c[shot]);
        Sea::left_in(tides_m[shot], inverse_barometer_m(sea_hpa)).taken()
    };
    Ok((0..data.count).map(of_shot).collect())
}

fn flag(records: &mut Records, data: &ShotData<'_>, settings: &IngestSettings) -> Result<()> {
    records.flag_heights(settings);
    let up_to = |flag: &u8| [0.0, f64::from(*flag)];
    let misfit = MISFITS.into_iter().find(|name| data.has(name));
    if misfit.is_none() && settings.max_misfit_v.on().is_some() {
        records.notes.push(format!(
            "{} granules without a waveform misfit were not culled by `max_misfit_v`",
            records.format
        ));
    }
    let tests = [
        (Some("Quality/elev_use_flg"), settings.use_flag.then_some((Reason::UseFlag, [0.0, 0.0]))),
        (
            Some("Quality/sat_corr_flg"),
            settings.max_saturation_flag.on().map(|flag| (Reason::Saturation, up_to(flag))),
        ),
        (
            Some("Quality/sigma_att_flg"),
            settings.max_attitude_flag.on().map(|flag| (Reason::Attitude, up_to(flag))),
        ),
        (Some("Waveform/i_numPk"), Measure::Peaks.test(settings)),
        (misfit, Measure::Misfit.test(settings)),
        (Some("Waveform/i_gval_rcv"), Measure::Gain.test(settings)),
        (Some("Reflectivity/d_reflctUC"), Measure::Reflectivity.test(settings)),
        (
            Some("Atmosphere/FRir_qa_flg"),
            settings.min_cloud_flag.on().map(|&flag| (Reason::Cloud, [f64::from(flag), 15.0])),
        ),
    ];
    for (name, (reason, range)) in tests.into_iter().filter_map(|(name, test)| name.zip(test)) {
        records.flag(reason, &data.read(name)?, range);
    }
    Ok(())
}

fn times_s(data: &ShotData<'_>) -> Result<Vec<f64>> {
    let mut times_s =
        data.read(if data.has("DS_UTCTime_40") { "DS_UTCTime_40" } else { "Time/d_UTCTime_40" })?;
    times_s.iter_mut().for_each(|time_s| *time_s += EPOCH_S);
    let new_year_s = |year| midnight_s(year, 1, 1).unwrap_or(f64::NAN);
    let mission = Period { start_s: new_year_s(2003), end_s: new_year_s(2010) };
    match times_s.iter().find(|time_s| !time_s.is_nan() && !mission.contains(**time_s)) {
        None => Ok(times_s),
        Some(&time_s) => Err(Error::input(
            format!(
                "has a time in {}, when ICESat was not flying, so its epoch is wrong",
                format_day(time_s)
            ),
            "Use the granule as NSIDC gives it: GLAS times are seconds since 2000-01-01 12:00:00",
        )),
    }
}

/// Each shot's track, joined from the one-second records. The orbit's phases number their tracks
/// apart, so those outside the 91-day phase get a prefix.
fn tracks(data: &ShotData<'_>, start_s: f64) -> Result<(Vec<u32>, Vec<String>)> {
    let granule = data.granule;
    let phase = granule
        .file
        .text("/", "LocalGranuleID")
        .and_then(|id| id[id.find("GLAH")?..].split('_').nth(2)?.chars().next());
    let prefix = match phase {
        Some('1') => "8day-",
        Some('3') => "transfer-",
        None if midnight_s(2003, 10, 4).is_some_and(|change_s| start_s < change_s) => "8day-",
        _ => "",
    };
    let numbers = granule.numbers("/Data_1HZ/Geolocation/i_track")?;
    let mut distinct: Vec<f64> = numbers.iter().copied().filter(|number| !number.is_nan()).collect();
    distinct.sort_by(f64::total_cmp);
    distinct.dedup();
    let by_record: HashMap<u64, u32> = (granule
        .numbers("/Data_1HZ/Time/i_rec_ndx")?
        .into_iter()
        .zip(numbers))
    .filter(|(record, number)| !record.is_nan() && !number.is_nan())
    .map(|(record, number)| (record.to_bits(), distinct.partition_point(|&other| other < number) as u32))
    .collect();
    let mut track = Vec::with_capacity(data.count);
    for second in data.read("Time/i_rec_ndx")?.chunk_by(|a, b| a == b) {
        track.extend(std::iter::repeat_n(
            by_record.get(&second[0].to_bits()).copied().unwrap_or(NO_TRACK),
            second.len(),
        ));
    }
    Ok((track, distinct.iter().map(|number| format!("{prefix}{number}")).collect()))
}
