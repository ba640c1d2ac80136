//! Heights that cannot be the surface, since they lie far from their neighbours in space and time.
//!
//! Cloud tops stand hundreds of metres high, and differ each time. A surge or a lake moves the surface by less from one
//! visit to the next, or leaves it where it has moved it. Smaller blunders are left to the fits.

use std::collections::BTreeMap;

use icemass_core::statistics::median;
use icemass_core::units::YEAR_S;
use icemass_core::{Extent, Sensor, Shot, square_at};

use crate::assemble::Piece;

/// Heights in a square of this side are neighbours.
const SQUARE_M: f64 = 250.0;
/// The fastest outlets thin by about this much for years on end.
const FASTEST_M_PER_YR: f64 = 30.0;
/// Nothing later or earlier can bear out the visits at a history's ends, so they may jump this many times as far.
const AT_AN_END: f64 = 3.0;
/// So many visits in a row that agree have seen a surface.
const LASTING: usize = 3;
/// The beams of one flight are one visit.
const SAME_FLIGHT_S: f64 = 600.0;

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

/// Removes them from some pieces that lie within an extent, and calls `count` with each and its piece.
pub(crate) fn remove_strays(
    pieces: &mut [Piece],
    extent: Extent,
    jump_m: f64,
    mut count: impl FnMut(&Piece, &Shot),
) {
    let mut found: Vec<[usize; 2]> =
        uneven_squares(pieces, extent, jump_m).into_values().flat_map(|own| strays(own, jump_m)).collect();
    found.sort_unstable();
    for own in found.chunk_by(|a, b| a[0] == b[0]) {
        let piece = &mut pieces[own[0][0]];
        own.iter().for_each(|&[_, index]| count(piece, &piece.shots[index].shot));
        let (mut indices, mut next) = (0.., own.iter().peekable());
        piece.shots.retain(|_| {
            let index = indices.next();
            next.next_if(|stray| Some(stray[1]) == index).is_none()
        });
    }
}

/// The shots of the few squares whose heights differ by more than a jump. On slopes each radar sees another surface.
fn uneven_squares(
    pieces: &[Piece],
    extent: Extent,
    jump_m: f64,
) -> BTreeMap<(usize, Option<Sensor>), Vec<Member<'_>>> {
    let [first, last] = [extent.min_m, extent.max_m].map(|corner_m| square_at(corner_m, SQUARE_M));
    let [columns, rows] = [0, 1].map(|axis| (last[axis] - first[axis] + 1) as usize);
    let square = |shot: &Shot| {
        let [column, row] = square_at([shot.x_m, shot.y_m], SQUARE_M);
        (row - first[1]) as usize * columns + (column - first[0]) as usize
    };
    let mut ranges_m = vec![[f32::MAX, f32::MIN]; columns * rows];
    for shot in pieces.iter().flat_map(|piece| &piece.shots).map(|own| &own.shot) {
        let (range_m, height_m) = (&mut ranges_m[square(shot)], shot.height_m as f32);
        *range_m = [range_m[0].min(height_m), range_m[1].max(height_m)];
    }

    let is_uneven = |[low_m, high_m]: [f32; 2]| f64::from(high_m - low_m) > jump_m;
    let mut squares = BTreeMap::<_, Vec<_>>::new();
    if !ranges_m.iter().copied().any(is_uneven) {
        return squares;
    }
    for (piece, own) in pieces.iter().enumerate() {
        for (index, shot) in own.shots.iter().map(|own| &own.shot).enumerate() {
            if is_uneven(ranges_m[square(shot)]) {
                let radar = Some(shot.sensor).filter(|sensor| sensor.is_radar());
                squares.entry((square(shot), radar)).or_default().push(([piece, index], shot));
            }
        }
    }
    squares
}

fn strays(mut members: Vec<Member<'_>>, jump_m: f64) -> Vec<[usize; 2]> {
    members.sort_by(|a, b| a.1.time_s.total_cmp(&b.1.time_s));
    let visits: Vec<&[Member<'_>]> =
        members.chunk_by(|a, b| b.1.time_s - a.1.time_s < SAME_FLIGHT_S).collect();
    if visits.len() < 2 {
        return Vec::new();
    }
    let (mut levels, mut reliefs_m) = (Vec::new(), Vec::new());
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
            Ok(own) => &sound[own..=own],
            Err(next) => &sound[next.saturating_sub(1)..sound.len().min(next + 1)],
        };
        let is_stray = |(_, shot): &&Member<'_>| {
            let own = Level { time_s: shot.time_s, height_m: shot.height_m };
            !near.iter().any(|&other| own.is_near(levels[other], jump_m))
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
        let (own, next) = (levels[*index], sound.partition_point(|other| other < index));
        match (sound[..next].last().map(|&other| levels[other]), sound.get(next).map(|&other| levels[other]))
        {
            (Some(before), Some(after)) => {
                (own.height_m - before.height_m) * (own.height_m - after.height_m) <= 0.0
            }
            (Some(near), None) | (None, Some(near)) => own.is_near(near, AT_AN_END * jump_m),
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
