//! ICESat-2 flown over the world, into granules with the layout of ATL11: a height for each point and cycle.

use crate::orbit::Orbit;
use crate::tracks::{ReferenceTrack, Step};
use crate::waves::Waves;
use crate::world::World;
use crate::{Scenario, random_for};
use icemass_core::time::midnight_s;
use icemass_core::units::DAY_S;
use icemass_core::{Progress, Result};
use icemass_geoio::Crs;
use icemass_geoio::write::{GranuleWriter, Staging, Values};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use rayon::prelude::*;

const ORBIT: Orbit = Orbit { inclination_deg: 92.0, revolutions: 1387, days: 91, node_lon_deg: 0.05 };
/// 1 January 2018.
const EPOCH_S: f64 = 6575.0 * DAY_S;
/// One every 60 m.
const POINTS_PER_SECOND: usize = 115;
const PAIRS_M: [f64; 3] = [3300.0, 0.0, -3300.0];
/// The errors of a pass: in height, and in where it is said to be.
const BIAS_M: f64 = 0.03;
const SHIFT_M: f64 = 4.0;
/// What it reads higher than ICESat, if there are unknowns: one standard deviation.
const OFFSET_M: f64 = 0.02;
/// How fast it drifts then, likewise.
const DRIFT_M_PER_YR: f64 = 0.002;

/// One cycle's flight along a track.
struct Pass {
    equator_s: f64,
    bias: Waves,
    shift_m: [f64; 2],
    cloud: Waves,
    drift_m: f64,
}

/// One pair's datasets, by point and cycle.
#[derive(Default)]
struct Pair {
    times_s: Vec<f64>,
    heights_m: Vec<f32>,
    sigmas_m: Vec<f32>,
    qualities: Vec<i8>,
}

/// The mean tide's surface above the tide-free one, in which ICESat-2 gives heights (IERS Conventions 2010, eq. 7.14a).
fn permanent_tide_m(lat_deg: f64) -> f64 {
    -0.1206 * (1.5 * lat_deg.to_radians().sin().powi(2) - 0.5)
}

impl Pair {
    fn add(&mut self, point: &Point, passes: &[Pass], world: &World, noise: f64, random: &mut impl Rng) {
        let Point { place_m, elapsed_s, offset_m } = *point;
        let (_, roughness) = world.ground_m(place_m);
        let change_m = world.change_m(place_m);
        let sigma_m = 0.02 + 0.15 * roughness + 0.3 * world.flow_noise_m(place_m);
        for pass in passes {
            let time_s = pass.equator_s + elapsed_s;
            let cloud = pass.cloud.at(place_m);
            let (ground_m, _) = world.ground_m([0, 1].map(|axis| place_m[axis] + noise * pass.shift_m[axis]));
            // The stated sigma is a little too small, and blind to thin cloud.
            let mut error_m =
                1.3 * sigma_m * random.sample::<f64, _>(StandardNormal) + BIAS_M * pass.bias.at(place_m);
            error_m -= (cloud - 0.8).max(0.0);
            if random.random_bool(0.01) {
                error_m += random.random_range(-20.0..20.0);
            }
            let height_m = ground_m + change_m(time_s) + offset_m + pass.drift_m + noise * error_m;
            let is_hidden = cloud > 1.0;
            self.times_s.push(if is_hidden { f64::MAX } else { time_s - EPOCH_S });
            self.heights_m.push(if is_hidden { f32::MAX } else { height_m as f32 });
            self.sigmas_m.push(if is_hidden { f32::MAX } else { sigma_m as f32 });
            self.qualities.push(is_hidden.into());
        }
    }
}

#[derive(Clone, Copy)]
struct Point {
    place_m: [f64; 2],
    /// Since the equator.
    elapsed_s: f64,
    /// What the product's heights have beyond the true ones.
    offset_m: f64,
}

/// Returns the number of heights.
fn write_track(
    track: &ReferenceTrack,
    cycles: usize,
    world: &World,
    scenario: &Scenario,
    staging: &Staging,
) -> Result<usize> {
    let random = &mut random_for(scenario.seed, 4 << 32 | u64::from(track.number));
    let first = random.random_range(0..scenario.thinning);
    let steps: Vec<Step> = track
        .steps(&ORBIT, POINTS_PER_SECOND, 0.0, 1)
        .filter(|step| step.is_kept(scenario.thinning, first))
        .collect();
    if steps.is_empty() {
        return Ok(0);
    }
    let drift_m_per_yr = f64::from(scenario.has_unknowns)
        * DRIFT_M_PER_YR
        * random_for(scenario.seed, 1 << 44).sample::<f64, _>(StandardNormal);
    let pass = |cycle: usize| Pass {
        drift_m: drift_m_per_yr * (start_s(cycle) - start_s(0)) / icemass_core::units::YEAR_S,
        equator_s: start_s(cycle) + f64::from(track.order) * ORBIT.period_s(),
        bias: Waves::standard(random, 2, [300e3, 5000e3]),
        shift_m: [(); 2].map(|()| SHIFT_M * random.sample::<f64, _>(StandardNormal)),
        cloud: Waves::standard(random, 3, [20e3, 600e3]),
    };
    let passes: Vec<Pass> = (0..cycles).map(pass).collect();
    let offset_m = f64::from(scenario.has_unknowns)
        * OFFSET_M
        * random_for(scenario.seed, 1 << 42).sample::<f64, _>(StandardNormal);
    let name = format!("granules/ATL11_{:04}03_03{:02}_007_01.h5", track.number, cycles + 2);
    let file = GranuleWriter::create(&staging.path(&name)?)?;
    let mut count = 0;
    file.text("/", "short_name", "ATL11")?;
    file.text("/", "source", crate::SOURCE)?;
    file.table("ancillary_data/start_rgt", 1, &[track.number])?;
    for (left_m, group) in PAIRS_M.into_iter().zip(["pt1", "pt2", "pt3"]) {
        let places_m: Vec<[f64; 2]> = steps.iter().map(|step| step.beside_m(left_m)).collect();
        let lon_lat = world.crs.to(&Crs::lon_lat())?.apply(&places_m);
        let mut pair = Pair::default();
        for ((step, place_m), [_, lat_deg]) in steps.iter().zip(places_m).zip(&lon_lat) {
            let point =
                Point { place_m, elapsed_s: step.elapsed_s, offset_m: offset_m - permanent_tide_m(*lat_deg) };
            pair.add(&point, &passes, world, scenario.noise, random);
        }
        for (axis, name) in ["longitude", "latitude"].into_iter().enumerate() {
            let degrees = Values::Doubles(lon_lat.iter().map(|place| place[axis]).collect());
            file.dataset(&format!("{group}/{name}"), &degrees)?;
        }
        file.table(&format!("{group}/delta_time"), cycles, &pair.times_s)?;
        file.table(&format!("{group}/h_corr"), cycles, &pair.heights_m)?;
        file.table(&format!("{group}/h_corr_sigma"), cycles, &pair.sigmas_m)?;
        file.table(&format!("{group}/quality_summary"), cycles, &pair.qualities)?;
        count += pair.heights_m.len();
    }
    file.close()?;
    Ok(count)
}

/// Of a cycle, counted from the third, which was the first on the reference tracks.
fn start_s(cycle: usize) -> f64 {
    midnight_s(2019, 3, 29).unwrap_or(0.0) + cycle as f64 * f64::from(ORBIT.days) * DAY_S
}

/// Flies the whole cycles before `end_s`. Returns the number of heights.
pub(crate) fn write(
    world: &World,
    scenario: &Scenario,
    end_s: f64,
    staging: &Staging,
    progress: &dyn Progress,
) -> Result<usize> {
    let tracks = ORBIT.tracks_over(world, scenario.orbit_shift_deg, 1..=ORBIT.revolutions)?;
    let cycles = (1..).take_while(|&next| start_s(next) < end_s).count();
    progress.start("simulate", tracks.len());
    let write = |track: &ReferenceTrack| {
        write_track(track, cycles, world, scenario, staging).inspect(|_| progress.advance(1))
    };
    tracks.par_iter().map(write).sum()
}
