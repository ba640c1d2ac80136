//! An aircraft's laser, flown three times along the same lines over the margins, into ILATM2 files.

use crate::ers::MAX_ROUGHNESS;
use crate::world::World;
use crate::{Scenario, random_for};
use icemass_core::Result;
use icemass_core::time::{format_day, midnight_s};
use icemass_core::units::DAY_S;
use icemass_geoio::Crs;
use icemass_geoio::write::Staging;
use rand::RngExt;
use rand_distr::StandardNormal;
use std::collections::BTreeMap;
use std::fmt::Write;

const YEARS: [i16; 3] = [1993, 1998, 2002];
/// Each square of this side that has rough ice gets one line.
const SQUARE_M: f64 = 50e3;
const STEP_M: f64 = 130.0;
const STEPS: i32 = 200;
const LINES_A_DAY: usize = 40;
const BLOCKS_M: [f64; 3] = [-80.0, 0.0, 80.0];
const HEADER: &str = "# Simulated by icemass: not a measurement\n# UTC_Seconds_Of_Day, Latitude(deg), Longitude(deg), WGS84_Ellipsoid_Height(m), \
    South-to-North_Slope, West-to-East_Slope, RMS_Fit(cm), Used, Removed, Distance_To_The_Right(m), Track_Identifier\n";

/// Returns the number of shots.
pub(crate) fn write(world: &World, scenario: &Scenario, staging: &Staging) -> Result<usize> {
    let mut squares: BTreeMap<[i64; 2], Vec<[f64; 2]>> = BTreeMap::new();
    for place_m in (0..world.grid.cells())
        .map(|cell| world.grid.centre_m(cell))
        .filter(|&place_m| world.is_ice(place_m) && world.height_m(place_m, 0.0).1 > MAX_ROUGHNESS)
    {
        squares.entry(place_m.map(|m| (m / SQUARE_M).floor() as i64)).or_default().push(place_m);
    }
    let mut random = random_for(scenario.seed, 1 << 41);
    let line = |places_m: &Vec<[f64; 2]>| {
        (places_m[random.random_range(0..places_m.len())], random.random_range(0.0..6.3_f64).sin_cos())
    };
    let lines: Vec<_> = squares.values().map(line).collect();
    let mut count = 0;
    for (year, (day, lines)) in
        YEARS.iter().flat_map(|&year| lines.chunks(LINES_A_DAY).enumerate().map(move |day| (year, day)))
    {
        let midnight_s = midnight_s(year, 5, 10).unwrap_or(0.0) + day as f64 * DAY_S;
        let mut shots = Vec::new();
        for (index, &([x_m, y_m], (sin, cos))) in lines.iter().enumerate() {
            let aside_m = 30.0 * random.sample::<f64, _>(StandardNormal);
            for (step, block) in
                (0..STEPS).flat_map(|step| (0..BLOCKS_M.len()).map(move |block| (step, block)))
            {
                let along_m = f64::from(step - STEPS / 2) * STEP_M;
                let across_m = aside_m + BLOCKS_M[block];
                shots.push((
                    1800.0 * index as f64 + f64::from(step),
                    block,
                    [x_m + along_m * cos - across_m * sin, y_m + along_m * sin + across_m * cos],
                ));
            }
        }
        let mut text = HEADER.to_owned();
        let lon_lat =
            world.crs.to(&Crs::lon_lat())?.apply(&shots.iter().map(|shot| shot.2).collect::<Vec<_>>());
        for (&(second, block, place_m), [lon, lat]) in shots.iter().zip(lon_lat) {
            // The aircraft's heights are tide-free, and the world's mean-tide.
            let tide_m = 0.1206 * (1.5 * lat.to_radians().sin().powi(2) - 0.5);
            let height_m = world.height_m(place_m, midnight_s + second).0
                + tide_m
                + 0.08 * scenario.noise * random.sample::<f64, _>(StandardNormal);
            // Writing to a string cannot fail.
            let _ = writeln!(
                text,
                "{second}, {lat:.6}, {:.6}, {height_m:.4}, 0, 0, 10, 500, 0, {}, {}",
                lon.rem_euclid(360.0),
                -BLOCKS_M[block],
                block + 1
            );
        }
        staging.text(
            &format!(
                "granules/ILATM2_{}_000000_smooth_nadir3seg_50pt.csv",
                format_day(midnight_s).replace('-', "")
            ),
            &text,
        )?;
        count += shots.len();
    }
    Ok(count)
}
