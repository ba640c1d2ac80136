//! Shares a lot's shots among squares, each as small as its shots allow.

use icemass_core::{Block, Lot, Pass, Shot, Shots, Stretch};

/// The surface is a polynomial over a square as wide as a record's nodes are apart, within these limits.
const SIDES_M: [f64; 2] = [250.0, 2500.0];
/// Shots that are too few for one size of square are pooled in the next, which is twice as wide.
const SIZES: [f64; 3] = [1.0, 2.0, 4.0];
const WIDEST_M: f64 = 5000.0;
/// So many shots fix a square's shape; so many repeats of one laser track need none.
const ENOUGH_SHOTS: usize = 20;
const ENOUGH_REPEATS: usize = 6;
/// So many times tell a square's shape from its change, wherever they passed.
const ENOUGH_TIMES: usize = 4;
/// Two tracks of a radar that cross have shots this near each other.
const SAME_GROUND_M: f64 = 300.0;
const SAME_FLIGHT_S: f64 = 600.0;
/// A square must hold so many normal points in a row, or they would hide its shape.
const LEAST_STRETCHES: f64 = 4.0;

/// One shot or normal point, and where it is from.
#[derive(Clone, Copy)]
pub(super) struct Height<'a> {
    pub(super) shot: &'a Shot,
    /// As its product states it, or zero.
    pub(super) variance_m2: f32,
    pub(super) waveform: [f32; 2],
    pub(super) stretch: Stretch,
    pub(super) track: u32,
    /// Each beam has its own.
    pass: u32,
}

/// The shots in one square, pass by pass.
pub(super) struct Patch<'a> {
    pub(super) side_m: f64,
    /// The mean place of the shots.
    pub(super) centre_m: [f64; 2],
    pub(super) heights: Vec<Height<'a>>,
}

pub(super) fn same_visit(a: &Height<'_>, b: &Height<'_>) -> bool {
    a.pass == b.pass && a.shot.sensor == b.shot.sensor
}

/// How many some heights stand for.
pub(super) fn shots(heights: &[Height<'_>]) -> usize {
    heights.iter().map(|height| usize::from(height.stretch.shots)).sum()
}

fn least_side_m(cell_m: f64) -> f64 {
    crate::windows::spacing_m(cell_m).clamp(SIDES_M[0], SIDES_M[1])
}

/// Whether the sites of a grid with such cells are wide enough for normal points.
pub fn takes_normal_points(cell_m: f64) -> bool {
    least_side_m(cell_m) >= LEAST_STRETCHES * Stretch::SIDE_M
}

impl Patch<'_> {
    /// With some of its visits left out, if it has over twice so many shots.
    pub(super) fn thinned(&self, enough: usize) -> Self {
        let visits = self.heights.chunk_by(same_visit).step_by((shots(&self.heights) / enough).max(1));
        Self { heights: visits.flatten().copied().collect(), ..*self }
    }
}

/// Whether heights of different times can be compared. With few times, only those on the same ground can.
fn is_repeated(heights: &[Height<'_>], visits: &[&Height<'_>]) -> bool {
    let mut times_s: Vec<f64> = visits.iter().map(|visit| visit.shot.time_s).collect();
    times_s.sort_by(f64::total_cmp);
    times_s.dedup_by(|later, earlier| *later - *earlier < SAME_FLIGHT_S);
    let repeats = |a: &Shot, b: &Shot| {
        b.time_s - a.time_s >= SAME_FLIGHT_S
            && (a.x_m - b.x_m).powi(2) + (a.y_m - b.y_m).powi(2) <= SAME_GROUND_M.powi(2)
    };
    times_s.len() >= ENOUGH_TIMES
        || (times_s.len() > 1 && heights.iter().any(|a| heights.iter().any(|b| repeats(a.shot, b.shot))))
}

fn is_enough(heights: &[Height<'_>], is_last_size: bool) -> bool {
    let visits: Vec<&Height<'_>> = heights.chunk_by(same_visit).map(|visit| &visit[0]).collect();
    let mut tracks = visits.chunk_by(|a, b| a.track == b.track);
    visits.len() > 1
        && is_repeated(heights, &visits)
        && (is_last_size
            || shots(heights) >= ENOUGH_SHOTS
            || tracks.any(|track| track.len() >= ENOUGH_REPEATS && track[0].shot.sensor.is_laser()))
}

fn heights_in(shots: &Shots, lot: Lot) -> Vec<Height<'_>> {
    let passes = shots
        .tracks
        .iter()
        .zip(0..)
        .flat_map(|(of_track, track)| of_track.passes.iter().map(move |pass| (pass, track)));
    let mut heights = Vec::with_capacity(shots.passes().map(|pass| pass.shots.len()).sum());
    for ((of_pass, track), pass) in passes.zip(0..) {
        let stated_m2 = |index| Pass::sigma_m(of_pass, index).max(0.0).powi(2);
        let inside = of_pass.shots.iter().enumerate().filter(|(_, shot)| lot.holds([shot.x_m, shot.y_m]));
        heights.extend(inside.map(|(index, shot)| Height {
            shot,
            variance_m2: stated_m2(index),
            waveform: of_pass.waveform(index),
            stretch: of_pass.stretch(index),
            track,
            pass,
        }));
    }
    heights
}

/// The patches of each size, and the number of shots that are in none.
pub(super) fn divide(all: &Shots, lot: Lot, cell_m: f64) -> (Vec<Vec<Patch<'_>>>, u64) {
    let mut left = heights_in(all, lot);
    let mut by_size = Vec::new();
    let corner_m = lot.block.extent(0.0).min_m;
    let least_m = least_side_m(cell_m);
    let sides_m: Vec<f64> =
        SIZES.iter().map(|size| size * least_m).filter(|&side_m| side_m <= WIDEST_M).collect();
    for (size, wanted_m) in sides_m.iter().enumerate() {
        let across = (Block::SIDE_M / wanted_m).round() as usize;
        let side_m = Block::SIDE_M / across as f64;
        let square = |height: &Height<'_>| {
            let [column, row] = [height.shot.x_m - corner_m[0], height.shot.y_m - corner_m[1]]
                .map(|m| ((m / side_m) as usize).min(across - 1));
            row * across + column
        };
        if size > 0 {
            left.sort_by_key(|height| height.pass);
        }
        let homes: Vec<u32> = left.iter().map(|height| square(height) as u32).collect();
        let mut counts = vec![0; across * across];
        homes.iter().for_each(|&home| counts[home as usize] += 1);
        let mut squares: Vec<Vec<Height<'_>>> = counts.into_iter().map(Vec::with_capacity).collect();
        for (height, home) in std::mem::take(&mut left).into_iter().zip(homes) {
            squares[home as usize].push(height);
        }
        let mut patches = Vec::new();
        for heights in squares {
            if is_enough(&heights, size + 1 == sides_m.len()) {
                let mut sums_m = [0.0; 2];
                for Height { shot, stretch, .. } in &heights {
                    sums_m[0] += f64::from(stretch.shots) * shot.x_m;
                    sums_m[1] += f64::from(stretch.shots) * shot.y_m;
                }
                let count = shots(&heights) as f64;
                patches.push(Patch { side_m, centre_m: sums_m.map(|sum_m| sum_m / count), heights });
            } else {
                left.extend(heights);
            }
        }
        by_size.push(patches);
    }
    (by_size, shots(&left) as u64)
}
