//! Shares a lot's shots among squares, each as small as its shots allow.

use icemass_core::{Block, Lot, Shot, Shots, Stretch};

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

fn for_each_height<'a>(shots: &'a Shots, lot: Lot, mut visit: impl FnMut(Height<'a>)) {
    let passes = shots
        .tracks
        .iter()
        .zip(0..)
        .flat_map(|(of_track, track)| of_track.passes.iter().map(move |pass| (pass, track)));
    for ((of_pass, track), pass) in passes.zip(0..) {
        for (index, shot) in
            of_pass.shots.iter().enumerate().filter(|(_, shot)| lot.holds([shot.x_m, shot.y_m]))
        {
            visit(Height {
                shot,
                variance_m2: of_pass.sigma_m(index).max(0.0).powi(2),
                waveform: of_pass.waveform(index),
                stretch: of_pass.stretch(index),
                track,
                pass,
            });
        }
    }
}

/// The heights in one square, and the sum of their shots' places.
#[derive(Clone, Default)]
struct Square<'a> {
    heights: Vec<Height<'a>>,
    sums_m: [f64; 2],
}

/// A block in squares of one size.
struct Squares<'a> {
    corner_m: [f64; 2],
    across: usize,
    side_m: f64,
    all: Vec<Square<'a>>,
}

impl<'a> Squares<'a> {
    fn new(block: Block, wanted_m: f64) -> Self {
        let across = (Block::SIDE_M / wanted_m).round() as usize;
        let side_m = Block::SIDE_M / across as f64;
        Self {
            corner_m: block.extent(0.0).min_m,
            across,
            side_m,
            all: vec![Square::default(); across * across],
        }
    }

    #[inline]
    fn add(&mut self, height: Height<'a>) {
        let &Shot { x_m, y_m, .. } = height.shot;
        let place = |m: f64| ((m / self.side_m) as u32 as usize).min(self.across - 1);
        let home = place(y_m - self.corner_m[1]) * self.across + place(x_m - self.corner_m[0]);
        let Square { heights, sums_m } = &mut self.all[home];
        sums_m[0] += f64::from(height.stretch.shots) * x_m;
        sums_m[1] += f64::from(height.stretch.shots) * y_m;
        heights.push(height);
    }
}

/// The patches of each size, and the number of shots that are in none.
pub(super) fn divide(all: &Shots, lot: Lot, cell_m: f64) -> (Vec<Vec<Patch<'_>>>, u64) {
    let mut left = Vec::<Height<'_>>::new();
    let mut by_size = Vec::new();
    let least_m = least_side_m(cell_m);
    let sides_m: Vec<f64> =
        SIZES.iter().map(|size| size * least_m).filter(|&side_m| side_m <= WIDEST_M).collect();
    for (size, &wanted_m) in sides_m.iter().enumerate() {
        let mut squares = Squares::new(lot.block, wanted_m);
        if size == 0 {
            for_each_height(all, lot, |height| squares.add(height));
        }
        left.sort_by_key(|height| height.pass);
        left.drain(..).for_each(|height| squares.add(height));
        let mut patches = Vec::new();
        for Square { heights, sums_m } in squares.all {
            if is_enough(&heights, size + 1 == sides_m.len()) {
                let count = shots(&heights) as f64;
                patches.push(Patch {
                    side_m: squares.side_m,
                    centre_m: sums_m.map(|sum_m| sum_m / count),
                    heights,
                });
            } else {
                left.extend(heights);
            }
        }
        by_size.push(patches);
    }
    (by_size, shots(&left) as u64)
}
