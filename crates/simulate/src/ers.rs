//! ERS-1 and ERS-2 flown over the world, into files with REAPER's layout.

use crate::orbit::Orbit;
use crate::tracks::ReferenceTrack;
use crate::waves::Waves;
use crate::world::World;
use crate::{Scenario, random_for};
use icemass_core::time::{format_day, midnight_s, year_of};
use icemass_core::units::DAY_S;
use icemass_core::{Progress, Result};
use icemass_geoio::Crs;
use icemass_geoio::write::{Dataset, Staging};
use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;
use std::f64::consts::TAU;

const ORBIT: Orbit = Orbit { inclination_deg: 98.5, revolutions: 501, days: 35, node_lon_deg: 0.13 };
const SHOTS_PER_SECOND: usize = 20;
/// What ERS-2 reads higher than ERS-1.
pub(crate) const OFFSET_M: f64 = 0.4;
/// A stronger echo comes from nearer the surface.
const PENETRATION_M_PER_DB: f64 = 0.3;
/// The radar loses the surface where that is rougher, which is below about 1300 m.
pub(crate) const MAX_ROUGHNESS: f64 = 0.42;

/// One satellite's 35 days.
#[derive(Clone, Copy)]
struct Cycle {
    satellite: u8,
    number: u32,
}

impl Cycle {
    /// ERS-1 from April 1992 to June 1996, and ERS-2 a day behind it from May 1995 to October 2002.
    fn all() -> Vec<Self> {
        [(1, 0..43), (2, 32..110)]
            .into_iter()
            .flat_map(|(satellite, numbers)| numbers.map(move |number| Self { satellite, number }))
            .collect()
    }

    fn start_s(self) -> f64 {
        midnight_s(1992, 4, 14).unwrap_or(0.0)
            + f64::from(35 * self.number + u32::from(self.satellite) - 1) * DAY_S
    }

    /// At first, ERS-1 changed mode with every cycle.
    fn is_ocean_mode(self) -> bool {
        self.number < 16 && self.number % 2 == 1
    }
}

/// The middle of each cycle.
pub(crate) fn dates_yr() -> Vec<f64> {
    (0..110).map(|number| year_of(Cycle { satellite: 1, number }.start_s() + 17.5 * DAY_S)).collect()
}

/// Returns the number of shots.
pub(crate) fn write(
    world: &World,
    scenario: &Scenario,
    staging: &Staging,
    progress: &dyn Progress,
) -> Result<usize> {
    let tracks = ORBIT.tracks_over(world, scenario.orbit_shift_deg, 1..=ORBIT.revolutions)?;
    let cycles = Cycle::all();
    progress.start("simulate", cycles.len());
    let write = |cycle: Cycle| {
        let echoes: Vec<[f64; 5]> =
            tracks.iter().flat_map(|track| fly(track, cycle, world, scenario)).collect();
        let day = format_day(cycle.start_s()).replace('-', "");
        let path =
            staging.path(&format!("granules/E{}_REAP_ERS_ALT_2__{day}T000000_RP01.NC", cycle.satellite))?;
        let tags = [("mission", format!("E{}", cycle.satellite)), ("source", crate::SOURCE.to_owned())];
        dataset(&echoes, cycle, &world.crs)?.write(&path, &tags)?;
        progress.advance(1);
        Ok(echoes.len())
    };
    cycles.into_par_iter().map(write).sum()
}

/// Each shot's time, x, y, height and backscatter. Where the radar has lost the surface, the height is NaN.
fn fly(track: &ReferenceTrack, cycle: Cycle, world: &World, scenario: &Scenario) -> Vec<[f64; 5]> {
    let pattern =
        |part: u64| Waves::standard(&mut random_for(scenario.seed, 1 << 40 | part), 4, [500e3, 3000e3]);
    // The snow's state changes every few months, and both satellites see the same.
    let lasting = pattern(0);
    let passing = pattern(1 + u64::from(cycle.number / 3));
    let mut random = random_for(
        scenario.seed,
        u64::from(cycle.satellite) << 32 | u64::from(cycle.number) << 16 | u64::from(track.number),
    );
    let wander = Waves::standard(&mut random, 3, [1000e3, 8000e3]);
    let orbit_error = Waves::standard(&mut random, 2, [1000e3, 8000e3]);
    let phase = random.random();
    let equator_s = cycle.start_s() + f64::from(track.order) * ORBIT.period_s();
    let echo = |step: crate::tracks::Step| {
        let time_s = equator_s + step.elapsed_s;
        let place_m = step.beside_m(500.0 * wander.at(step.place_m));
        let (true_m, roughness) = world.height_m(place_m, time_s);
        let year = year_of(time_s);
        let echo_db = (0.1 + 0.03 * lasting.at(place_m)) * (year - 1997.0)
            + 0.4 * (TAU * year).cos()
            + 0.6 * passing.at(place_m);
        let bias_m = f64::from(cycle.satellite - 1) * OFFSET_M
            + if step.is_ascending(&ORBIT) { 0.1 } else { -0.1 } * (1.0 + 0.5 * lasting.at(place_m))
            + if cycle.is_ocean_mode() { 0.2 + 4.0 * roughness } else { 0.0 };
        let noise_m = (0.15 + 0.8 * roughness) * random.sample::<f64, _>(StandardNormal)
            + 0.08 * orbit_error.at(place_m);
        let blunder_m = if random.random_bool(0.003) { random.random_range(-30.0..30.0) } else { 0.0 };
        let height_m =
            true_m + PENETRATION_M_PER_DB * echo_db + bias_m + scenario.noise * (noise_m + blunder_m);
        let backscatter_db = 8.0 + echo_db + 0.2 * scenario.noise * random.sample::<f64, _>(StandardNormal);
        [
            time_s,
            place_m[0],
            place_m[1],
            if roughness > MAX_ROUGHNESS { f64::NAN } else { height_m },
            backscatter_db,
        ]
    };
    track.steps(&ORBIT, SHOTS_PER_SECOND, phase, scenario.thinning).map(echo).collect()
}

fn dataset(echoes: &[[f64; 5]], cycle: Cycle, crs: &Crs) -> Result<Dataset> {
    let lon_lat =
        crs.to(&Crs::lon_lat())?.apply(&echoes.iter().map(|echo| [echo[1], echo[2]]).collect::<Vec<_>>());
    let mut dataset = Dataset::default();
    let seconds = echoes.len().div_ceil(SHOTS_PER_SECOND).max(1);
    dataset.add_dimension("time", seconds);
    dataset.add_dimension("meas_ind", SHOTS_PER_SECOND);
    let mut add = |names, step, value: &dyn Fn(usize) -> f64| {
        let values = (0..seconds * SHOTS_PER_SECOND)
            .map(|index| if index < echoes.len() { value(index) } else { f64::NAN });
        dataset.add_measured(names, &["time", "meas_ind"], step, values.collect());
    };
    add(["time_20hz", "seconds since 1990-01-01 00:00:00.0"], None, &|index| {
        echoes[index][0] + 3652.0 * DAY_S
    });
    add(["offset_lon_20hz", "degrees_east"], Some(1e-6), &|index| lon_lat[index][0].rem_euclid(360.0));
    add(["offset_lat_20hz", "degrees_north"], Some(1e-6), &|index| lon_lat[index][1]);
    add(["offset_elevation_20hz", "m"], Some(1e-3), &|index| echoes[index][3]);
    add(["ice1_sig0_20hz", "dB"], Some(1e-2), &|index| echoes[index][4]);
    add(["ice1_qual_flag_20hz", "1"], Some(1.0), &|index| echoes[index][3].is_nan().into());
    add(["alt_state_flag_20hz", "1"], Some(1.0), &|_| if cycle.is_ocean_mode() { 2.0 } else { 3.0 });
    Ok(dataset)
}
