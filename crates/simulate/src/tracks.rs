//! The parts of an orbit's ground tracks that are over the ice, shot by shot.

use crate::orbit::Orbit;
use crate::world::World;
use icemass_core::Result;
use icemass_geoio::Crs;
use rayon::prelude::*;

/// A thinned mission keeps stretches of this many shots.
const STRETCH_SHOTS: usize = 12;
/// Or, where stretches need not cross, of this long.
const STRETCH_S: f64 = 0.3;

/// The part of one revolution that is over or beside the ice.
pub(crate) struct ReferenceTrack {
    pub(crate) number: u32,
    /// Its place in the order flown.
    pub(crate) order: u32,
    /// Each second since the equator, with the places where it begins and ends.
    seconds: Vec<(usize, [[f64; 2]; 2])>,
}

/// Where one shot would fall if the pointing were perfect.
pub(crate) struct Step {
    /// Its number within its second.
    pub(crate) shot: usize,
    /// Since the equator.
    pub(crate) elapsed_s: f64,
    pub(crate) place_m: [f64; 2],
    left: [f64; 2],
}

impl Step {
    /// Whether it lies in one stretch of every `thinning`, counted from a `first`.
    pub(crate) fn is_kept(&self, thinning: usize, first: usize) -> bool {
        ((self.elapsed_s / STRETCH_S) as usize + first).is_multiple_of(thinning)
    }

    pub(crate) fn is_ascending(&self, orbit: &Orbit) -> bool {
        (self.elapsed_s / orbit.period_s() + 0.25).fract() < 0.5
    }

    pub(crate) fn beside_m(&self, left_m: f64) -> [f64; 2] {
        [0, 1].map(|axis| self.place_m[axis] + left_m * self.left[axis])
    }
}

fn between([a, b]: [[f64; 2]; 2], part: f64) -> [f64; 2] {
    [a[0] + (b[0] - a[0]) * part, a[1] + (b[1] - a[1]) * part]
}

impl Orbit {
    /// The paths of some tracks that cross the ice, with the orbit turned `shift_deg` to the east.
    pub(crate) fn tracks_over(
        &self,
        world: &World,
        shift_deg: f64,
        numbers: impl Iterator<Item = u32>,
    ) -> Result<Vec<ReferenceTrack>> {
        let orbit = Self { node_lon_deg: self.node_lon_deg + shift_deg, ..*self };
        let is_near = |&second: &usize| world.lat_deg.contains(&orbit.lon_lat_deg(1, second as f64)[1]);
        let seconds: Vec<usize> = (0..=orbit.period_s() as usize).filter(is_near).collect();
        let track = |(number, order): (u32, u32)| {
            let lon_lat: Vec<_> =
                seconds.iter().map(|&second| orbit.lon_lat_deg(number, second as f64)).collect();
            let places_m = Crs::lon_lat().to(&world.crs)?.apply(&lon_lat);
            let touches_ice = |ends: &[[f64; 2]; 2]| {
                (0..=10).any(|step| world.is_ice(between(*ends, f64::from(step) / 10.0)))
            };
            let spans =
                seconds.windows(2).zip(places_m.windows(2)).filter(|(pair, _)| pair[0] + 1 == pair[1]);
            let seconds =
                spans.map(|(pair, ends)| (pair[0], [ends[0], ends[1]])).filter(|(_, ends)| touches_ice(ends));
            Ok(ReferenceTrack { number, order, seconds: seconds.collect() })
        };
        let tracks: Vec<ReferenceTrack> =
            numbers.zip(0..).collect::<Vec<_>>().into_par_iter().map(track).collect::<Result<_>>()?;
        Ok(tracks.into_iter().filter(|track| !track.seconds.is_empty()).collect())
    }
}

impl ReferenceTrack {
    /// The shots of one pass, which come `phase` of a shot after each tick. One stretch in `thinning` is kept.
    ///
    /// Stretches are counted from the orbit's turning points, so that ascending and descending ones lie at
    /// the same latitudes, and thinning leaves some crossovers.
    pub(crate) fn steps(
        &self,
        orbit: &Orbit,
        per_second: usize,
        phase: f64,
        thinning: usize,
    ) -> impl Iterator<Item = Step> {
        let period_s = orbit.period_s();
        self.seconds.iter().flat_map(move |&(second, ends)| {
            let [dx_m, dy_m] = [0, 1].map(|axis| ends[1][axis] - ends[0][axis]);
            let left = [-dy_m, dx_m].map(|m| m / dx_m.hypot(dy_m));
            let is_kept = move |&shot: &usize| {
                let from_turn_s =
                    (second as f64 + shot as f64 / per_second as f64) % (period_s / 2.0) - period_s / 4.0;
                ((from_turn_s.abs() * per_second as f64) as usize / STRETCH_SHOTS).is_multiple_of(thinning)
            };
            (0..per_second).filter(is_kept).map(move |shot| {
                let part = (shot as f64 + phase) / per_second as f64;
                Step { shot, elapsed_s: second as f64 + part, place_m: between(ends, part), left }
            })
        })
    }
}
