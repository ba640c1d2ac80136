//! Heights that cannot be the surface, since they lie far from their neighbours in space and time.
//!
//! Cloud tops stand hundreds of metres high, and differ each time. A surge or a lake moves the surface by less from one
//! visit to the next, or leaves it where it has moved it. Smaller blunders are left to the fits.

use std::collections::{BTreeMap, BTreeSet};

use icemass_core::statistics::median;
use icemass_core::units::YEAR_S;
use icemass_core::{Extent, Shot, Stretch, square_at};

use crate::assemble::Piece;
use crate::cull::widest;

/// Heights in a square of this side are neighbours. A normal point lies in the square of its shots.
const SQUARE_M: f64 = Stretch::SIDE_M;
/// The fastest outlets thin by about this much for years on end.
const FASTEST_M_PER_YR: f64 = 30.0;
/// Nothing later or earlier can bear out the visits at a history's ends, so they may jump this many times as far.
const AT_AN_END: f64 = 3.0;
/// So many visits in a row that agree have seen a surface.
const LASTING: usize = 3;
/// The beams of one flight are one visit.
const SAME_FLIGHT_S: f64 = 600.0;

/// A cloud goes on along a pass to shots this near.
const NEXT_SHOT_M: f64 = 500.0;

/// A shot, after its piece and its place in that.
type Member<'a> = ([usize; 2], &'a Shot);

#[derive(Clone, Copy)]
struct Level {
    time_s: f64,
    height_m: f64,
}

impl Level {
    fn is_near(self, other: Self, jump_m: f64) -> bool {
        (self.height_m - other.height_m).abs()
            <= jump_m + FASTEST_M_PER_YR * (self.time_s - other.time_s).abs() / YEAR_S
    }
}

/// The squares of an extent, each with the least and the most of its heights and of its times.
struct Squares {
    first: [i32; 2],
    columns: usize,
    heights_m: Vec<[f32; 2]>,
    times_s: Vec<[f32; 2]>,
}

impl Squares {
    fn of(pieces: &[Piece], extent: Extent) -> Self {
        let [first, last] = [extent.min_m, extent.max_m].map(|corner_m| square_at(corner_m, SQUARE_M));
        let [columns, rows] = [0, 1].map(|axis| (last[axis] - first[axis] + 1) as usize);
        let empty = vec![[f32::MAX, f32::MIN]; columns * rows];
        let mut squares = Self { first, columns, heights_m: empty.clone(), times_s: empty };
        let widen = |range: &mut [f32; 2], value: f64| {
            *range = [range[0].min(value as f32), range[1].max(value as f32)]
        };
        for shot in pieces.iter().flat_map(|piece| &piece.shots).map(|entry| &entry.shot) {
            let square = squares.at(shot);
            widen(&mut squares.heights_m[square], shot.height_m);
            widen(&mut squares.times_s[square], shot.time_s);
        }
        squares
    }

    #[inline]
    fn at(&self, shot: &Shot) -> usize {
        let [column, row] = square_at([shot.x_m, shot.y_m], SQUARE_M);
        (row - self.first[1]) as usize * self.columns + (column - self.first[0]) as usize
    }

    /// The shots of the few whose heights differ by more than a jump. On slopes each radar sees another surface.
    fn uneven<'a>(&self, pieces: &'a [Piece], jump_m: f64) -> impl Iterator<Item = Vec<Member<'a>>> {
        let is_uneven = |[low_m, high_m]: [f32; 2]| f64::from(high_m - low_m) > jump_m;
        let mut members = BTreeMap::<_, Vec<_>>::new();
        let any = self.heights_m.iter().copied().any(is_uneven);
        for (piece, of_pass) in pieces.iter().enumerate().filter(|_| any) {
            for (index, shot) in of_pass.shots.iter().map(|entry| &entry.shot).enumerate() {
                if is_uneven(self.heights_m[self.at(shot)]) {
                    let radar = Some(shot.sensor).filter(|sensor| sensor.is_radar());
                    members.entry((self.at(shot), radar)).or_default().push(([piece, index], shot));
                }
            }
        }
        members.into_values()
    }
}

/// Removes them from some pieces that lie within an extent, and calls `count` with each, its piece and the number of shots that it stands for.
pub(crate) fn remove_strays(
    pieces: &mut [Piece],
    extent: Extent,
    jump_m: f64,
    mut count: impl FnMut(&Piece, &Shot, u16),
) {
    let mut squares = Squares::of(pieces, extent);
    let mut found = BTreeSet::new();
    for members in squares.uneven(pieces, jump_m).collect::<Vec<_>>() {
        let far = BTreeSet::from_iter(strays(members.clone(), jump_m));
        let left_s = members.iter().filter(|(place, _)| !far.contains(place)).map(|(_, shot)| shot.time_s);
        let square = squares.at(members[0].1);
        squares.times_s[square] = widest(left_s.map(|time_s| [time_s; 2])).map(|time_s| time_s as f32);
        found.extend(far);
    }

    // Where no other visit bears a height out, it goes with the stray beside it on its pass.
    let mut open = Vec::from_iter(found.iter().copied());
    while let Some([piece, index]) = open.pop() {
        let shots = &pieces[piece].shots;
        let stray = &pieces[piece].shots[index].shot;
        for (next, neighbour) in [index.wrapping_sub(1), index + 1]
            .into_iter()
            .filter_map(|next| Some((next, &shots.get(next)?.shot)))
        {
            let [first_s, last_s] = squares.times_s[squares.at(neighbour)];
            let goes_on = f64::from(last_s - first_s).max((neighbour.time_s - stray.time_s).abs())
                < SAME_FLIGHT_S
                && (neighbour.x_m - stray.x_m).hypot(neighbour.y_m - stray.y_m) <= NEXT_SHOT_M
                && (neighbour.height_m - stray.height_m).abs() <= jump_m / 2.0;
            if goes_on && found.insert([piece, next]) {
                open.push([piece, next]);
            }
        }
    }

    for of_piece in Vec::from_iter(found).chunk_by(|a, b| a[0] == b[0]) {
        let piece = &mut pieces[of_piece[0][0]];
        for &[_, index] in of_piece {
            count(piece, &piece.shots[index].shot, Stretch::at(&piece.stretches, index).shots);
        }
        remove(&mut piece.shots, of_piece);
        remove(&mut piece.stretches, of_piece);
    }
}

/// Takes out what one piece has for its `strays`, which are in order.
fn remove<T>(of_shots: &mut Vec<T>, strays: &[[usize; 2]]) {
    let mut indices = 0..;
    let mut next = strays.iter().peekable();
    of_shots.retain(|_| {
        let index = indices.next();
        next.next_if(|stray| Some(stray[1]) == index).is_none()
    });
}

fn strays(mut members: Vec<Member<'_>>, jump_m: f64) -> Vec<[usize; 2]> {
    members.sort_by(|a, b| a.1.time_s.total_cmp(&b.1.time_s));
    let visits: Vec<&[Member<'_>]> =
        members.chunk_by(|a, b| b.1.time_s - a.1.time_s < SAME_FLIGHT_S).collect();
    if visits.len() < 2 {
        return Vec::new();
    }
    let mut levels = Vec::new();
    let mut reliefs_m = Vec::new();
    for visit in &visits {
        let mut heights_m: Vec<f64> = visit.iter().map(|(_, shot)| shot.height_m).collect();
        heights_m.sort_by(f64::total_cmp);
        levels.push(Level { time_s: visit[0].1.time_s, height_m: heights_m[(heights_m.len() - 1) / 2] });
        reliefs_m.extend((heights_m.len() > 1).then(|| heights_m[heights_m.len() - 1] - heights_m[0]));
    }
    // The relief of one or two visits may be their cloud's.
    let jump_m = jump_m
        + median(&mut reliefs_m).max(0.0).min(if reliefs_m.len() < LASTING { jump_m } else { f64::MAX });

    let sound = sound_visits(&levels, jump_m);
    let mut found = Vec::new();
    for (index, visit) in visits.iter().enumerate() {
        let near = match sound.binary_search(&index) {
            Ok(at) => &sound[at..=at],
            Err(next) => &sound[next.saturating_sub(1)..sound.len().min(next + 1)],
        };
        let is_stray = |(_, shot): &&Member<'_>| {
            let level = Level { time_s: shot.time_s, height_m: shot.height_m };
            !near.iter().any(|&other| level.is_near(levels[other], jump_m))
        };
        found.extend(visit.iter().filter(is_stray).map(|(place, _)| *place));
    }
    found
}

/// The longest chain of visits that could follow one another; and those that last, lie on the way, or end the history.
fn sound_visits(levels: &[Level], jump_m: f64) -> Vec<usize> {
    let mut sound = longest_chain(levels, jump_m);
    let mut start = 0;
    for run in levels.chunk_by(|a, b| a.is_near(*b, jump_m)) {
        sound.extend((start..start + run.len()).filter(|_| run.len() >= LASTING));
        start += run.len();
    }
    sound.sort_unstable();
    sound.dedup();

    let is_borne_out = |index: &usize| {
        let level = levels[*index];
        let next = sound.partition_point(|other| other < index);
        match (sound[..next].last().map(|&other| levels[other]), sound.get(next).map(|&other| levels[other]))
        {
            (Some(before), Some(after)) => {
                (level.height_m - before.height_m) * (level.height_m - after.height_m) <= 0.0
            }
            (Some(near), None) | (None, Some(near)) => level.is_near(near, AT_AN_END * jump_m),
            (None, None) => true,
        }
    };
    (0..levels.len()).filter(|index| sound.binary_search(index).is_ok() || is_borne_out(index)).collect()
}

/// Of equally long ones the lowest, since cloud lies above the ground.
fn longest_chain(levels: &[Level], jump_m: f64) -> Vec<usize> {
    // For each visit, the length of the longest chain that ends with it, and the visit before.
    let mut chains: Vec<(usize, Option<usize>)> = Vec::new();
    let best = |chains: &[(usize, Option<usize>)], is_allowed: &dyn Fn(usize) -> bool| {
        let order = |a: &usize, b: &usize| {
            chains[*a].0.cmp(&chains[*b].0).then(levels[*b].height_m.total_cmp(&levels[*a].height_m))
        };
        (0..chains.len()).filter(|&other| is_allowed(other)).max_by(order)
    };
    for level in levels {
        let before = best(&chains, &|other| level.is_near(levels[other], jump_m));
        chains.push((before.map_or(1, |before| chains[before].0 + 1), before));
    }
    std::iter::successors(best(&chains, &|_| true), |&visit| chains[visit].1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Which of some quarterly heights at one place go.
    fn removed(heights_m: &[f64]) -> Vec<usize> {
        let shot = |(quarter, &height_m): (usize, &f64)| {
            Shot::new([0.0; 2], quarter as f64 * YEAR_S / 4.0, height_m)
        };
        let shots: Vec<Shot> = heights_m.iter().enumerate().map(shot).collect();
        let members = shots.iter().enumerate().map(|(index, shot)| ([0, index], shot)).collect();
        strays(members, 50.0).into_iter().map(|[_, index]| index).collect()
    }

    #[test]
    fn cloud_tops_go_wherever_they_come_and_however_many() {
        assert_eq!(removed(&[900.0, 899.0, 1000.0, 898.0, 897.0]), [2]);
        assert_eq!(removed(&[1300.0, 899.0, 898.0, 897.0, 1150.0]), [0, 4]);
        assert_eq!(removed(&[900.0, 1400.0, 1410.0, 1750.0, 1200.0, 897.0]), [1, 2, 3, 4]);
        assert_eq!(removed(&[900.0, 899.0, 300.0, 898.0]), [2]);
    }

    #[test]
    fn a_surge_and_a_cauldron_stay() {
        for heights_m in [
            &[900.0, 900.0, 900.0, 900.0, 1100.0, 1105.0, 1100.0][..],
            &[900.0, 900.0, 900.0, 980.0, 1060.0, 1140.0, 1140.0, 1140.0],
            &[900.0, 901.0, 902.0, 903.0, 780.0],
            &[900.0, 860.0, 820.0, 780.0, 740.0],
        ] {
            assert_eq!(removed(heights_m), [0; 0], "{heights_m:?}");
        }
    }
}
