//! Where the passes of different tracks cross.
//!
//! Passes are cut into short runs of shots, which are filed under the squares that they touch.
//! Only runs that share a square are compared, and first by the thin bands that hold them: boxes
//! alone would overlap for tens of kilometres where tracks meet at a shallow angle.

use icemass_core::{Block, Pass, Shot};
use rayon::prelude::*;

/// A run ends once it is this long.
const RUN_M: f64 = 4000.0;
/// A square's side is about twice that, and a block has this many each way.
const SQUARES_PER_BLOCK: i32 = 6;
const MAX_RUN_EDGES: usize = 64;
/// Widens the bands beyond any rounding, so that they never hide a crossing.
const SLACK_M: f64 = 1e-3;

/// Two passes at one place, the one of the earlier line first.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Crossover {
    pub(crate) lines: [usize; 2],
    /// Each pass's index within its line.
    pub(crate) passes: [usize; 2],
    /// Each pass interpolated to the place.
    pub(crate) shots: [Shot; 2],
}

/// How two edges lie.
enum Meeting {
    Apart,
    /// On one line, where they have no single crossing.
    Collinear,
    /// At these parts of their lengths.
    Crossing([f64; 2]),
}

/// A shot exactly on the other edge counts as to its right, so a pass crosses there only once.
fn meet(a: &[Shot], b: &[Shot]) -> Meeting {
    let left_of = |edge: &[Shot], shot: &Shot| {
        (edge[1].x_m - edge[0].x_m) * (shot.y_m - edge[0].y_m)
            - (edge[1].y_m - edge[0].y_m) * (shot.x_m - edge[0].x_m)
    };
    let sides = [[left_of(b, &a[0]), left_of(b, &a[1])], [left_of(a, &b[0]), left_of(a, &b[1])]];
    if sides.iter().all(|[from, to]| (*from > 0.0) != (*to > 0.0)) {
        Meeting::Crossing(sides.map(|[from, to]| from / (from - to)))
    } else if sides[0] == [0.0; 2] {
        Meeting::Collinear
    } else {
        Meeting::Apart
    }
}

/// Consecutive shots of one pass, with no gap between them.
struct Run<'a> {
    line: usize,
    pass: usize,
    shots: &'a [Shot],
    /// The squares of its south-west and north-east corners.
    squares: [[i32; 2]; 2],
    /// The unit normal to its chord, and how far its shots stray from that chord.
    normal: [f64; 2],
    half_width_m: f64,
}

impl<'a> Run<'a> {
    fn new(line: usize, pass: usize, shots: &'a [Shot]) -> Self {
        let (first, last) = (&shots[0], &shots[shots.len() - 1]);
        let length_m = distance_m2(first, last).sqrt();
        let normal = if length_m > 0.0 {
            [(first.y_m - last.y_m) / length_m, (last.x_m - first.x_m) / length_m]
        } else {
            [1.0, 0.0]
        };
        let corner = |pick: fn(f64, f64) -> f64| {
            let corner_m = shots
                .iter()
                .fold([first.x_m, first.y_m], |[x_m, y_m], shot| [pick(x_m, shot.x_m), pick(y_m, shot.y_m)]);
            square_at(corner_m)
        };
        let mut run = Self {
            line,
            pass,
            shots,
            squares: [corner(f64::min), corner(f64::max)],
            normal,
            half_width_m: 0.0,
        };
        let stray_m = |shot: &Shot| {
            let along_m = (shot.x_m - first.x_m) * normal[1] - (shot.y_m - first.y_m) * normal[0];
            run.offset_m(shot).abs() + (-along_m).max(along_m - length_m).max(0.0)
        };
        run.half_width_m = shots.iter().map(stray_m).fold(0.0, f64::max) + SLACK_M;
        run
    }

    fn offset_m(&self, shot: &Shot) -> f64 {
        (shot.x_m - self.shots[0].x_m) * self.normal[0] + (shot.y_m - self.shots[0].y_m) * self.normal[1]
    }

    /// Whether something within `margin_m` of the line from one shot to another can touch its band.
    fn may_touch(&self, from: &Shot, to: &Shot, margin_m: f64) -> bool {
        let from_m = self.offset_m(from);
        let to_m = self.offset_m(to);
        let reach_m = self.half_width_m + margin_m;
        from_m.min(to_m) <= reach_m && from_m.max(to_m) >= -reach_m
    }

    /// Its edges that touch the other's band.
    fn edges_near<'s>(&'s self, other: &'s Self) -> impl Iterator<Item = &'a [Shot]> + 's {
        self.shots.windows(2).filter(|edge| other.may_touch(&edge[0], &edge[1], 0.0))
    }

    /// Adds those of their crossovers that lie in a square.
    fn cross(&self, other: &Self, square: [i32; 2], found: &mut Vec<Crossover>) {
        let reaches =
            |a: &Self, b: &Self| b.may_touch(&a.shots[0], &a.shots[a.shots.len() - 1], a.half_width_m);
        if !(reaches(self, other) && reaches(other, self)) {
            return;
        }
        // Rounding must not take a crossover out of the squares that both runs touch.
        let is_inside = |shot: &Shot| {
            let home = square_at([shot.x_m, shot.y_m]);
            (0..2).all(|axis| {
                let [[a_least, a_most], [b_least, b_most]] =
                    [self, other].map(|run| run.squares.map(|corner| corner[axis]));
                home[axis].max(a_least).max(b_least).min(a_most).min(b_most) == square[axis]
            })
        };
        for (a, b) in self.edges_near(other).flat_map(|a| other.edges_near(self).map(move |b| (a, b))) {
            let Meeting::Crossing([along_a, along_b]) = meet(a, b) else { continue };
            let shots = [a[0].towards(&a[1], along_a), b[0].towards(&b[1], along_b)];
            if is_inside(&shots[0]) {
                found.push(Crossover {
                    lines: [self.line, other.line],
                    passes: [self.pass, other.pass],
                    shots,
                });
            }
        }
    }
}

fn square_at(place_m: [f64; 2]) -> [i32; 2] {
    icemass_core::square_at(place_m, Block::SIDE_M / f64::from(SQUARES_PER_BLOCK))
}

/// The block that a square lies in.
pub(crate) fn block_of(square: [i32; 2]) -> Block {
    Block(square.map(|index| index.div_euclid(SQUARES_PER_BLOCK)))
}

fn distance_m2(a: &Shot, b: &Shot) -> f64 {
    (a.x_m - b.x_m).powi(2) + (a.y_m - b.y_m).powi(2)
}

/// Cuts a pass at its gaps, and wherever a run grows long.
fn runs_of(shots: &[Shot], max_gap_m: f64) -> Vec<&[Shot]> {
    let mut runs = Vec::new();
    for mut rest in shots.chunk_by(|a, b| distance_m2(a, b) <= max_gap_m * max_gap_m) {
        while rest.len() > 1 {
            let goes_on = |&edge: &usize| distance_m2(&rest[0], &rest[edge]) < RUN_M * RUN_M;
            let last = 1 + (1..MAX_RUN_EDGES.min(rest.len() - 1)).take_while(goes_on).count();
            runs.push(&rest[..=last]);
            rest = &rest[last..];
        }
    }
    runs
}

/// The runs of some lines, filed by square.
pub(crate) struct Index<'a> {
    runs: Vec<Run<'a>>,
    entries: Vec<Entry>,
}

/// A square, and the number of a run that touches it.
pub(crate) type Entry = ([i32; 2], usize);

impl<'a> Index<'a> {
    /// Each line is a list of passes. Shots more than `max_gap_m` apart have no crossover between them.
    pub(crate) fn new(lines: &[Vec<&'a [Shot]>], max_gap_m: f64) -> Self {
        let passes: Vec<_> = lines
            .iter()
            .enumerate()
            .flat_map(|(line, passes)| {
                passes.iter().enumerate().map(move |(pass, &shots)| (line, pass, shots))
            })
            .collect();
        let runs_of_pass = |(line, pass, shots)| {
            runs_of(shots, max_gap_m).into_iter().map(move |shots| Run::new(line, pass, shots))
        };
        let runs: Vec<Run<'_>> = passes.into_par_iter().flat_map_iter(runs_of_pass).collect();
        let mut entries: Vec<Entry> = Vec::new();
        for (number, Run { squares: [least, most], .. }) in runs.iter().enumerate() {
            entries.extend(
                (least[0]..=most[0]).flat_map(|x| (least[1]..=most[1]).map(move |y| ([x, y], number))),
            );
        }
        entries.par_sort_unstable();
        Self { runs, entries }
    }

    pub(crate) fn squares(&self) -> Vec<&[Entry]> {
        self.entries.chunk_by(|a, b| a.0 == b.0).collect()
    }

    /// The crossovers between different lines that lie in one of the squares.
    pub(crate) fn search(&self, entries: &[Entry]) -> Vec<Crossover> {
        let runs = &self.runs;
        let mut found = Vec::new();
        for &(square, number) in entries {
            let run = &runs[number];
            let of_later_lines =
                &entries[entries.partition_point(|&(_, other)| runs[other].line <= run.line)..];
            of_later_lines.iter().for_each(|&(_, other)| run.cross(&runs[other], square, &mut found));
        }
        found
    }
}

/// Every crossover between passes of different `lines`, in order of lines and then of passes.
pub(crate) fn find(lines: &[Vec<&Pass>], max_gap_m: f64) -> Vec<Crossover> {
    let lines: Vec<Vec<&[Shot]>> =
        lines.iter().map(|passes| passes.iter().map(|pass| &pass.shots[..]).collect()).collect();
    let index = Index::new(&lines, max_gap_m);
    let mut found: Vec<Crossover> =
        index.squares().into_par_iter().flat_map_iter(|square| index.search(square)).collect();
    found.par_sort_by_key(|crossover| (crossover.lines, crossover.passes));
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// Solves a₀ + s (a₁ − a₀) = b₀ + t (b₁ − b₀) for every pair of edges. Times number the shots.
    fn brute_force(passes: &[Pass]) -> Vec<[f64; 2]> {
        let edges = |pass: &Pass| {
            pass.shots
                .windows(2)
                .filter(|e| distance_m2(&e[0], &e[1]) <= 500.0 * 500.0)
                .map(|e| [e[0], e[1]])
                .collect::<Vec<_>>()
        };
        let mut times = Vec::new();
        for (one, other) in
            (0..passes.len()).flat_map(|one| (one + 1..passes.len()).map(move |other| (one, other)))
        {
            let others = edges(&passes[other]);
            for ([a, a1], [b, b1]) in
                edges(&passes[one]).into_iter().flat_map(|a| others.iter().map(move |&b| (a, b)))
            {
                let [u, v, w] =
                    [(a, a1), (b, b1), (a, b)].map(|(from, to)| [to.x_m - from.x_m, to.y_m - from.y_m]);
                let [s, t] =
                    [v, u].map(|edge| (w[0] * edge[1] - w[1] * edge[0]) / (u[0] * v[1] - u[1] * v[0]));
                if (0.0..1.0).contains(&s) && (0.0..1.0).contains(&t) {
                    times.push([a.time_s + s, b.time_s + t]);
                }
            }
        }
        times
    }

    /// A pass near the pole of the projection: bent, jittered and with gaps.
    fn pass(
        number: usize,
        (heading, bend, offset_m, jitter_m): (f64, f64, f64, f64),
        steps_m: &[f64],
    ) -> Pass {
        let mut place_m = [
            -15e3 * heading.cos() - offset_m * heading.sin(),
            -15e3 * heading.sin() + offset_m * heading.cos(),
        ];
        let shot = |(index, step_m): (usize, &f64)| {
            let angle = heading + bend * index as f64;
            place_m = [place_m[0] + step_m * angle.cos(), place_m[1] + step_m * angle.sin()];
            let [x_m, y_m] = [0, 1].map(|axis| place_m[axis] + jitter_m * (step_m * (7 + axis) as f64).sin());
            Shot::new([x_m, y_m], (1000 * number + index) as f64, 0.0)
        };
        Pass::new(None, steps_m.iter().enumerate().map(shot).collect())
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), cases: 300, ..ProptestConfig::default() })]
        #[test]
        fn the_index_finds_what_brute_force_finds(
            heading in 0.0..6.3_f64,
            passes in prop::collection::vec(
                (
                    (prop_oneof![-0.005..0.005, -3.2..3.2], prop_oneof![-1e-4..1e-4, -0.1..0.1], -60.0..60.0, prop_oneof![Just(0.0), 0.0..10.0, 0.0..200.0]),
                    prop::collection::vec(prop_oneof![30 => 20.0..300.0, 1 => 450.0..900.0], 1..200),
                ),
                2..7,
            ),
        ) {
            let passes: Vec<Pass> = passes.iter().enumerate().map(|(n, ((turn, bend, offset, jitter), steps))| pass(n, (heading + turn, *bend, *offset, *jitter), steps)).collect();
            let found = find(&passes.iter().map(|pass| vec![pass]).collect::<Vec<_>>(), 500.0);
            let [mut found, mut expected] = [found.iter().map(|crossover| crossover.shots.map(|shot| shot.time_s)).collect(), brute_force(&passes)];
            [&mut found, &mut expected].into_iter().for_each(|times| times.sort_by(|a, b| a.partial_cmp(b).unwrap()));
            prop_assert_eq!(found.len(), expected.len());
            prop_assert!(found.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-6));
        }
    }

    #[test]
    fn a_crossing_on_a_shot_counts_once_and_collinear_passes_never() {
        let straight = |dx: f64, dy: f64, start: f64| {
            let shot =
                |n: i32| Shot::new([dx, dy].map(|step| step * (f64::from(n) + start)), f64::from(n), 0.0);
            Pass::new(None, (0..60).map(shot).collect())
        };
        let east = straight(100.0, 0.0, -40.0);
        let north = straight(0.0, 100.0, -7.0);
        let east_again = straight(100.0, 0.0, -20.5);
        assert_eq!(find(&[vec![&east], vec![&north]], 500.0).len(), 1);
        assert!(find(&[vec![&east], vec![&east_again]], 500.0).is_empty());
    }
}
