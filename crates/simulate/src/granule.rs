//! Echoes written in the layout of GLAH12, release 34.

use crate::icesat::Echo;
use icemass_core::units::DAY_S;
use icemass_core::{Campaign, Result};
use icemass_geoio::Crs;
use icemass_geoio::write::{GranuleWriter, Values};
use std::path::Path;

/// The name of the granule that begins with a track in the `index`-th campaign.
pub(crate) fn name(index: usize, first_track: u32) -> String {
    format!("GLAH12_634_21{:02}_002_{first_track:04}_0_01_0001.H5", 3 + 2 * index)
}

/// A value to the digits that GLAS keeps, or its fill.
fn stored(value: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);
    if value.is_nan() { f64::MAX } else { (value * scale).round() / scale }
}

pub(crate) fn write(path: &Path, name: &str, campaign: Campaign, echoes: &[Echo], crs: &Crs) -> Result<()> {
    let lon_lat = crs.to(&Crs::lon_lat())?.apply(&echoes.iter().map(|echo| echo.place_m).collect::<Vec<_>>());
    // The TOPEX/Poseidon ellipsoid lies 0.700 m inside WGS84 at the equator, and 0.714 m at the poles.
    let ellipsoid_m: Vec<f64> =
        lon_lat.iter().map(|[_, lat]| stored(0.7068 - 0.0068 * (2.0 * lat.to_radians()).cos(), 3)).collect();
    let doubles = |decimals, value: &dyn Fn(usize, &Echo) -> f64| {
        Values::Doubles(
            echoes.iter().enumerate().map(|(index, echo)| stored(value(index, echo), decimals)).collect(),
        )
    };
    let integers = |value: fn(&Echo) -> i32| Values::Integers(echoes.iter().map(value).collect());
    let flags = |value: fn(&Echo) -> i8| Values::Flags(echoes.iter().map(value).collect());
    let seconds = |value: fn(&Echo) -> i32| {
        Values::Integers(
            echoes.chunk_by(|a, b| a.record == b.record).map(|second| value(&second[0])).collect(),
        )
    };
    let mut datasets = vec![
        ("40HZ/DS_UTCTime_40", doubles(6, &|_, echo| echo.time_s - DAY_S / 2.0)),
        ("40HZ/Time/i_rec_ndx", integers(|echo| echo.record)),
        ("40HZ/Time/i_shot_count", integers(|echo| echo.shot as i32 + 1)),
        ("40HZ/Geolocation/d_lon", doubles(6, &|index, _| lon_lat[index][0].rem_euclid(360.0))),
        ("40HZ/Geolocation/d_lat", doubles(6, &|index, _| lon_lat[index][1])),
        ("40HZ/Elevation_Surfaces/d_elev", doubles(3, &|index, echo| echo.height_m + ellipsoid_m[index])),
        ("40HZ/Elevation_Surfaces/d_IceSVar", doubles(5, &|_, echo| echo.misfit_v)),
        ("40HZ/Elevation_Corrections/d_satElevCorr", doubles(3, &|_, echo| echo.saturation_m)),
        ("40HZ/Geophysical/d_deltaEllip", doubles(3, &|index, _| ellipsoid_m[index])),
        ("40HZ/Reflectivity/d_reflctUC", doubles(6, &|_, echo| 0.8 * (1.0 - echo.cloud))),
        ("40HZ/Waveform/i_numPk", integers(|echo| echo.peaks)),
        ("40HZ/Waveform/i_gval_rcv", integers(|echo| 13 + (237.0 * echo.cloud) as i32)),
        ("40HZ/Quality/elev_use_flg", flags(|echo| i8::from(echo.height_m.is_nan()))),
        ("40HZ/Quality/sat_corr_flg", flags(|echo| echo.saturation_flag)),
        ("40HZ/Quality/sigma_att_flg", flags(|echo| echo.attitude_flag)),
        ("40HZ/Atmosphere/FRir_qa_flg", flags(|echo| if echo.cloud > 0.0 { 12 } else { 15 })),
        ("1HZ/Time/i_rec_ndx", seconds(|echo| echo.record)),
        ("1HZ/Geolocation/i_track", seconds(|echo| echo.track as i32)),
    ];
    if echoes.iter().any(|echo| !echo.pressure_hpa.is_nan()) {
        let by_second = echoes.chunk_by(|a, b| a.record == b.record);
        let pressures_hpa =
            by_second.map(|second| stored(second[second.len() / 2].pressure_hpa, 1)).collect();
        datasets.push(("1HZ/Atmosphere/d_Surface_pres", Values::Doubles(pressures_hpa)));
        datasets.push(("1HZ/Atmosphere/d_Surface_temp", seconds(|_| -20)));
        // The made-up geoid is WGS84.
        datasets.push(("40HZ/Geophysical/d_gdHt", doubles(3, &|index, _| ellipsoid_m[index])));
        datasets.push(("40HZ/Geophysical/d_ocElv", doubles(3, &|_, echo| echo.tide_m)));
    }
    let file = GranuleWriter::create(path)?;
    for (key, value) in
        [("ShortName", "GLAH12"), ("VersionID", "34"), ("LocalGranuleID", name), ("source", crate::SOURCE)]
    {
        file.text("/", key, value)?;
    }
    file.text("/ANCILLARY_DATA", "Campaign", campaign.name())?;
    datasets.iter().try_for_each(|(name, values)| file.dataset(&format!("/Data_{name}"), values))?;
    file.close()
}
