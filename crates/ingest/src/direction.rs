//! Whether each shot was flown northward or southward. Few products say.

use crate::assemble::{Measured, Piece, in_flight_order, same_pass};
use icemass_core::statistics::regression;
use icemass_core::units::DAY_S;
use icemass_core::{Result, Shot};
use icemass_geoio::Crs;

/// A radar's echo jumps by kilometres from shot to shot, so the direction is taken over this many on each side.
const REACH: usize = 40;

pub(crate) fn mark_directions(pieces: &mut [Piece], crs: &Crs) -> Result<()> {
    if pieces.is_empty() {
        return Ok(());
    }
    // The pole that is nearer on the map is that of the ice's hemisphere.
    let poles_m = crs.project(&[[0.0, 89.999], [0.0, -89.999]])?;
    let distance_m2 = |shot: &Shot, [x_m, y_m]: [f64; 2]| {
        ((shot.x_m - x_m).powi(2) + (shot.y_m - y_m).powi(2)).min(f64::MAX)
    };
    for piece in pieces {
        // ATL11 mixes its cycles, each of which is in order. So few days are far quicker to sort than all the times.
        piece.shots.sort_by_key(|each| (each.shot.time_s / DAY_S) as i32);
        in_flight_order(&mut piece.shots);
        let is_north =
            distance_m2(&piece.shots[0].shot, poles_m[0]) < distance_m2(&piece.shots[0].shot, poles_m[1]);
        let to_pole_m2 = |each: &Measured| distance_m2(&each.shot, poles_m[usize::from(!is_north)]);
        for pass in piece.shots.chunk_by_mut(same_pass) {
            let last = pass.len() - 1;
            // A swath has thousands of heights in each whole second, in no order.
            let seconds = pass.chunk_by(|a, b| a.shot.time_s == b.shot.time_s).count();
            if (2..=pass.len() / 10).contains(&seconds) {
                let course: Vec<[f64; 2]> =
                    pass.iter().map(|each| [each.shot.time_s, to_pole_m2(each)]).collect();
                let nears_pole = regression(&course).0 < 0.0;
                pass.iter_mut().for_each(|each| each.shot.is_ascending = nears_pole == is_north);
                continue;
            }
            for index in 0..=last {
                let (before, after) = (&pass[index.saturating_sub(REACH)], &pass[last.min(index + REACH)]);
                pass[index].shot.is_ascending = (to_pole_m2(after) < to_pole_m2(before)) == is_north;
            }
        }
    }
    Ok(())
}
