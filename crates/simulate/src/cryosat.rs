//! CryoSat-2 flown over the world, into files with the layout of ESA's level 2.
//!
//! The radar sees below the surface. A melt summer leaves a crust that lifts its echo at once, and new snow then
//! buries the crust (Nilsson et al. 2015, Geophys. Res. Lett. 42). Backscatter and peakiness show only part of that.

use crate::climate::MELT_YR;
use crate::orbit::Orbit;
use crate::tracks::{ReferenceTrack, Step};
use crate::waves::Waves;
use crate::world::World;
use crate::{Scenario, random_for};
use icemass_core::time::{format_day, from_tai_s, midnight_s, year_of};
use icemass_core::units::DAY_S;
use icemass_core::{Progress, Result};
use icemass_geoio::Crs;
use icemass_geoio::write::{Dataset, Staging};
use rand::RngExt;
use rand_distr::{StandardNormal, StudentT};
use rayon::prelude::*;
use std::f64::consts::TAU;

const ORBIT: Orbit = Orbit { inclination_deg: 92.0, revolutions: 5344, days: 369, node_lon_deg: 0.02 };
const SHOTS_PER_SECOND: usize = 20;
/// Each file holds a month.
const FILES_PER_CYCLE: u32 = 12;
/// Smoother ice, above about 2200 m, is seen in the low-resolution mode.
const LRM_ROUGHNESS: f64 = 0.23;
/// How deep it sees in the driest snow.
const DEPTH_M: f64 = 1.2;
/// When crusts form, and the part of the depth that each takes away.
const CRUSTS: [(f64, f64); 2] = [(MELT_YR + 0.53, 0.6), (2019.58, 0.25)];
const BURIAL_YR: f64 = 2.0;
/// With unknowns: one more summer moves the depth without a trace in the echo, and the radar drifts. Each is one sigma.
const HIDDEN_JUMP_M: f64 = 0.15;
const DRIFT_M_PER_YR: f64 = 0.002;

struct Echo {
    time_s: f64,
    place_m: [f64; 2],
    height_m: f64,
    backscatter_db: f64,
    peakiness: f64,
    is_lrm: bool,
}

/// What all passes share.
struct Snow {
    crust: Waves,
    /// The part of the depth that the echo shows.
    shown: Waves,
    /// Of the grain, which makes one direction of flight read higher.
    grain: Waves,
    /// Changes of the echo that say nothing of the depth, as its cosine and sine through the years.
    idle: [Waves; 2],
    /// When the jump that the echo hides comes, and its size.
    hidden: [f64; 2],
    drift_m_per_yr: f64,
}

impl Snow {
    /// What the heights gain that nothing in the product shows.
    fn unseen_m(&self, place_m: [f64; 2], year: f64) -> f64 {
        let [when_yr, jump_m] = self.hidden;
        let left = if year > when_yr { ((when_yr - year) / BURIAL_YR).exp() } else { 0.0 };
        jump_m * left * (1.0 + 0.3 * self.grain.at(place_m)) + self.drift_m_per_yr * (year - 2017.0)
    }

    /// How much deeper than usual the echo comes from, as a part of the usual.
    fn deeper(&self, place_m: [f64; 2], year: f64) -> f64 {
        let left = |&(when_yr, part): &(f64, f64)| {
            if year > when_yr { part * ((when_yr - year) / BURIAL_YR).exp() } else { 0.0 }
        };
        let crusts: f64 = CRUSTS.iter().map(left).sum();
        0.06 * (TAU * (year - 0.2)).cos() - crusts * (1.0 + 0.3 * self.crust.at(place_m))
    }
}

fn fly(track: &ReferenceTrack, cycle: u32, snow: &Snow, world: &World, scenario: &Scenario) -> Vec<Echo> {
    let mut random = random_for(scenario.seed, 3 << 32 | u64::from(cycle) << 16 | u64::from(track.number));
    let wander = Waves::standard(&mut random, 2, [1000e3, 8000e3]);
    let nearest = Waves::standard(&mut random, 2, [3e3, 20e3]);
    let orbit_error = Waves::standard(&mut random, 3, [100e3, 8000e3]);
    let phase = random.random();
    let first = random.random_range(0..scenario.thinning);
    let equator_s = start_s(cycle, track.order);
    let tails = StudentT::new(4.0);
    let echo = |step: Step| {
        // The echo comes from the nearest point, which need not be below.
        let place_m = step.beside_m(700.0 * wander.at(step.place_m) + 400.0 * nearest.at(step.place_m));
        let time_s = equator_s + step.elapsed_s;
        let (true_m, roughness) = world.height_m(place_m, time_s);
        let year = year_of(time_s);
        let is_lrm = roughness < LRM_ROUGHNESS;
        let usual_m = DEPTH_M * (1.0 - roughness).powi(2) * if is_lrm { 1.0 } else { 0.7 };
        let deeper_m = usual_m * snow.deeper(place_m, year);
        let (sin, cos) = (TAU * year / 3.7).sin_cos();
        let idle = cos * snow.idle[0].at(place_m) + sin * snow.idle[1].at(place_m);
        let shown_m = deeper_m * (0.6 + 0.15 * snow.shown.at(place_m));
        let grain_m = 0.1 * snow.grain.at(place_m) * if step.is_ascending(&ORBIT) { 1.0 } else { -1.0 };
        let size_m = if is_lrm { 0.25 } else { 0.2 + roughness } + world.flow_noise_m(place_m);
        let noise_m = size_m * tails.map_or(0.0, |tails| random.sample::<f64, _>(tails));
        let blunder_m = if random.random_bool(0.01) { random.random_range(-40.0..40.0) } else { 0.0 };
        let error_m = scenario.noise * (noise_m + blunder_m + 0.08 * orbit_error.at(place_m));
        let mut normal = || scenario.noise * random.sample::<f64, _>(StandardNormal);
        Echo {
            time_s,
            place_m,
            height_m: true_m - usual_m - deeper_m + grain_m + snow.unseen_m(place_m, year) + error_m,
            backscatter_db: 10.0 - 4.0 * shown_m + 0.3 * idle + 0.7 * normal(),
            peakiness: 1.5 - 0.5 * shown_m - 0.03 * idle + 0.15 * normal(),
            is_lrm,
        }
    };
    let steps = track.steps(&ORBIT, SHOTS_PER_SECOND, phase, 1);
    steps.filter(|step| step.is_kept(scenario.thinning, first)).map(echo).collect()
}

/// When a revolution of a cycle crosses the equator.
fn start_s(cycle: u32, order: u32) -> f64 {
    midnight_s(2010, 7, 16).unwrap_or(0.0)
        + f64::from(cycle * ORBIT.days) * DAY_S
        + f64::from(order) * ORBIT.period_s()
}

fn dataset(echoes: &[Echo], crs: &Crs) -> Result<Dataset> {
    let lon_lat = crs.to(&Crs::lon_lat())?.apply(&echoes.iter().map(|echo| echo.place_m).collect::<Vec<_>>());
    let mut dataset = Dataset::default();
    dataset.add_dimension("time_20_ku", echoes.len());
    let mut add = |names, step, value: &dyn Fn(usize, &Echo) -> f64| {
        let values = echoes.iter().enumerate().map(|(index, echo)| value(index, echo));
        dataset.add_measured(names, &["time_20_ku"], step, values.collect());
    };
    let tai_s = |utc_s: f64| 2.0 * utc_s - from_tai_s(utc_s);
    add(["time_20_ku", "seconds since 2000-01-01 00:00:00.0"], None, &|_, echo| tai_s(echo.time_s));
    add(["lon_poca_20_ku", "degrees_east"], Some(1e-7), &|index, _| lon_lat[index][0]);
    add(["lat_poca_20_ku", "degrees_north"], Some(1e-7), &|index, _| lon_lat[index][1]);
    for [height, backscatter] in [["height_1_20_ku", "sig0_1_20_ku"], ["height_3_20_ku", "sig0_3_20_ku"]] {
        add([height, "m"], Some(1e-3), &|_, echo| echo.height_m);
        add([backscatter, "dB"], Some(1e-2), &|_, echo| echo.backscatter_db);
    }
    add(["peakiness_20_ku", "1"], Some(1e-2), &|_, echo| echo.peakiness);
    add(["flag_instr_mode_op_20_ku", "1"], Some(1.0), &|_, echo| if echo.is_lrm { 1.0 } else { 3.0 });
    add(["flag_prod_status_20_ku", "1"], Some(1.0), &|_, _| 0.0);
    Ok(dataset)
}

/// Flies until `end_s`. Returns the number of shots.
pub(crate) fn write(
    world: &World,
    scenario: &Scenario,
    end_s: f64,
    staging: &Staging,
    progress: &dyn Progress,
) -> Result<usize> {
    let tracks = ORBIT.tracks_over(world, scenario.orbit_shift_deg, 1..=ORBIT.revolutions)?;
    let month = |track: &ReferenceTrack| track.order * FILES_PER_CYCLE / ORBIT.revolutions;
    let mut files = Vec::new();
    for cycle in (0..).take_while(|&cycle| start_s(cycle, 0) < end_s) {
        let flown = &tracks[..tracks.partition_point(|track| start_s(cycle, track.order + 1) < end_s)];
        files.extend(flown.chunk_by(|a, b| month(a) == month(b)).map(|tracks| (cycle, tracks)));
    }
    let random = &mut random_for(scenario.seed, 1 << 41);
    let mut pattern = || Waves::standard(random, 4, [150e3, 1500e3]);
    let mut unknowns = random_for(scenario.seed, 1 << 43);
    let when_yr = f64::from(unknowns.random_range(2011..2024)) + 0.55;
    let mut unknown =
        |sigma: f64| f64::from(scenario.has_unknowns) * sigma * unknowns.sample::<f64, _>(StandardNormal);
    let snow = Snow {
        crust: pattern(),
        shown: pattern(),
        grain: pattern(),
        idle: [pattern(), pattern()],
        hidden: [when_yr, unknown(HIDDEN_JUMP_M)],
        drift_m_per_yr: unknown(DRIFT_M_PER_YR),
    };
    progress.start("simulate", files.len());
    let write = |(cycle, tracks): (u32, &[ReferenceTrack])| {
        let echoes: Vec<Echo> =
            tracks.iter().flat_map(|track| fly(track, cycle, &snow, world, scenario)).collect();
        if !echoes.is_empty() {
            let day = format_day(start_s(cycle, tracks[0].order)).replace('-', "");
            let name = format!("granules/CS_OFFL_SIR_GDR_2__{day}T{:06}_E001.nc", month(&tracks[0]));
            dataset(&echoes, &world.crs)?
                .write(&staging.path(&name)?, &[("source", crate::SOURCE.to_owned())])?;
        }
        progress.advance(1);
        Ok(echoes.len())
    };
    files.into_par_iter().map(write).sum()
}
