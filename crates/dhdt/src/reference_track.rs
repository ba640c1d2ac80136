//! The line that a track's passes follow. GLAS files number their tracks but do not give it.
//!
//! A ground track bends gently, so it is a function of the distance along its main axis. That
//! function is tabled at stations: the median offset of the passes, and their common heading.

use icemass_core::statistics::{mean, median};
use icemass_core::{Pass, Shot, Track};
use ndarray::Array2;

/// A track bends by under 10 m in this distance.
const STATION_M: f64 = 5000.0;
/// Shots closer together than this show no heading.
const MIN_BASELINE_M: f64 = 100.0;

/// A straight axis on the map.
#[derive(Debug, Clone, Copy)]
struct Axis {
    origin_m: [f64; 2],
    direction: [f64; 2],
}

impl Axis {
    /// The principal axis of some shots, pointing the way they were flown.
    fn of(shots: &[Shot]) -> Self {
        let origin_m = [mean(shots.iter().map(|s| s.x_m)), mean(shots.iter().map(|s| s.y_m))];
        let [mut xx, mut xy, mut yy] = [0.0; 3];
        for (x, y) in shots.iter().map(|s| (s.x_m - origin_m[0], s.y_m - origin_m[1])) {
            [xx, xy, yy] = [xx + x * x, xy + x * y, yy + y * y];
        }
        let (sin, cos) = (0.5 * (2.0 * xy).atan2(xx - yy)).sin_cos();
        let axis = Self { origin_m, direction: [cos, sin] };
        if axis.is_against(shots) { Self { origin_m, direction: [-cos, -sin] } } else { axis }
    }

    /// The distances of a shot along the axis and to its left.
    fn place_m(&self, shot: &Shot) -> [f64; 2] {
        let [x, y] = [shot.x_m - self.origin_m[0], shot.y_m - self.origin_m[1]];
        let [cos, sin] = self.direction;
        [x * cos + y * sin, y * cos - x * sin]
    }

    fn is_against(&self, shots: &[Shot]) -> bool {
        let (first, last) = (&shots[0], &shots[shots.len() - 1]);
        last.time_s > first.time_s && self.place_m(last)[0] < self.place_m(first)[0]
    }
}

/// The line in the middle of one stretch of the axis.
#[derive(Debug, Clone, Copy)]
struct Station {
    /// Its distance to the left of the axis.
    left_m: f64,
    /// Its distance along the line.
    along_m: f64,
    /// The line's direction, relative to the axis.
    heading: [f64; 2],
}

/// A reference track, and the passes that follow it.
pub(crate) struct Line<'a> {
    pub(crate) passes: Vec<&'a Pass>,
    axis: Axis,
    start_m: f64,
    stations: Vec<Station>,
}

/// The axis of the longest of some passes.
fn main_axis(passes: &[&Pass]) -> Option<Axis> {
    passes.iter().max_by_key(|pass| pass.shots.len()).map(|pass| Axis::of(&pass.shots))
}

/// A track's passes in one group, or in two if ascending and descending passes share its number.
pub(crate) fn directions(track: &Track) -> Vec<Vec<&Pass>> {
    let all: Vec<&Pass> = track.passes.iter().collect();
    let Some(axis) = main_axis(&all) else { return Vec::new() };
    let (against, with): (Vec<_>, Vec<_>) = all.into_iter().partition(|pass| axis.is_against(&pass.shots));
    [with, against].into_iter().filter(|passes| !passes.is_empty()).collect()
}

/// The line of each of a track's directions.
pub(crate) fn lines(track: &Track) -> Vec<Line<'_>> {
    directions(track)
        .into_iter()
        .filter_map(|passes| main_axis(&passes).map(|axis| Line::fit(passes, axis)))
        .collect()
}

/// Sums over one pass's shots at one station, relative to the station's middle.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    count: f64,
    u: f64,
    v: f64,
    uu: f64,
    uv: f64,
}

impl<'a> Line<'a> {
    fn fit(passes: Vec<&'a Pass>, axis: Axis) -> Self {
        let distances_m = passes.iter().flat_map(|pass| &pass.shots).map(|shot| axis.place_m(shot)[0]);
        let (start_m, end_m) =
            distances_m.fold((f64::MAX, f64::MIN), |(least, most), u| (least.min(u), most.max(u)));
        let mut line = Self { passes, axis, start_m, stations: Vec::new() };
        let stations = 1 + ((end_m - start_m) / STATION_M) as usize;
        let mut sums = Array2::<Sums>::default((stations, line.passes.len()));
        for (index, pass) in line.passes.iter().enumerate() {
            for (station, [u, v]) in pass.shots.iter().map(|shot| line.at_station_m(shot)) {
                let s = &mut sums[[station, index]];
                *s =
                    Sums { count: s.count + 1.0, u: s.u + u, v: s.v + v, uu: s.uu + u * u, uv: s.uv + u * v };
            }
        }
        let mut slope = 0.0;
        for sums in sums.rows() {
            let present = || sums.iter().filter(|s| s.count > 0.0);
            // Each pass is centred on itself, so that its offset does not tilt the line.
            let spread: f64 = present().map(|s| s.uu - s.u * s.u / s.count).sum();
            if spread > MIN_BASELINE_M.powi(2) {
                slope = present().map(|s| s.uv - s.u * s.v / s.count).sum::<f64>() / spread;
            }
            let left_m = median(&mut present().map(|s| (s.v - slope * s.u) / s.count).collect::<Vec<_>>());
            let heading = [1.0, slope].map(|part| part / slope.hypot(1.0));
            line.stations.push(match line.stations.last() {
                None => Station { left_m, along_m: 0.5 * STATION_M / heading[0], heading },
                Some(before) => {
                    let left_m = if left_m.is_nan() { before.left_m + slope * STATION_M } else { left_m };
                    // Measured along the mean heading, so that distances agree where two stations meet.
                    let [cos, sin] = [0, 1].map(|axis| 0.5 * (heading[axis] + before.heading[axis]));
                    Station {
                        left_m,
                        along_m: before.along_m + STATION_M * cos + (left_m - before.left_m) * sin,
                        heading,
                    }
                }
            });
        }
        line
    }

    /// A shot's station, and its distances along the axis from that station and to its left.
    fn at_station_m(&self, shot: &Shot) -> (usize, [f64; 2]) {
        let [u, v] = self.axis.place_m(shot);
        let station = ((u - self.start_m) / STATION_M) as usize;
        (station, [u - self.start_m - (station as f64 + 0.5) * STATION_M, v])
    }

    /// The line's direction on the map beside a shot.
    pub(crate) fn direction(&self, shot: &Shot) -> [f64; 2] {
        let station = self.at_station_m(shot).0.min(self.stations.len() - 1);
        let [a, b] = self.stations[station].heading;
        let [cos, sin] = self.axis.direction;
        [a * cos - b * sin, a * sin + b * cos]
    }

    /// The distances along the line and to its left of a shot of one of its passes.
    pub(crate) fn place_m(&self, shot: &Shot) -> [f64; 2] {
        let (station, [u, v]) = self.at_station_m(shot);
        let Station { left_m, along_m, heading: [cos, sin] } = self.stations[station];
        [along_m + u * cos + (v - left_m) * sin, (v - left_m) * cos - u * sin]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Passes on concentric arcs: distance along is radius times angle, and across the difference in radius.
    #[test]
    fn a_curved_track_gives_arc_lengths_and_offsets() {
        let radius_m = 2e6;
        let pass = |offset_m: f64, shots: std::ops::Range<i32>| {
            let shot = |index: i32| {
                let (sin, cos) = (f64::from(index) * 172.0 / radius_m).sin_cos();
                Shot::new([cos, sin].map(|part| (radius_m - offset_m) * part), f64::from(index), 0.0)
            };
            Pass::new(None, shots.map(shot).collect())
        };
        let track = Track {
            name: String::new(),
            passes: vec![pass(0.0, 0..6000), pass(120.0, 0..6000), pass(-3000.0, 0..6000)],
        };
        let [line] = &lines(&track)[..] else { panic!("one line") };
        let start_m = line.place_m(&track.passes[0].shots[100])[0];
        for index in (100..5900).step_by(97) {
            let [along_m, across_m] = line.place_m(&track.passes[1].shots[index]);
            assert!((along_m - start_m - (index - 100) as f64 * 172.0).abs() < 10.0, "{index}: {along_m}");
            assert!((across_m - 120.0).abs() < 3.0, "{index}: {across_m}");
        }
    }
}
