//! Whether each shot was flown northward or southward. Few products say.

use crate::assemble::{Piece, in_flight_order, same_pass};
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
        in_flight_order(&mut piece.shots);
        let is_north = distance_m2(&piece.shots[0], poles_m[0]) < distance_m2(&piece.shots[0], poles_m[1]);
        let to_pole_m2 = |shot: &Shot| distance_m2(shot, poles_m[usize::from(!is_north)]);
        for pass in piece.shots.chunk_by_mut(same_pass) {
            let last = pass.len() - 1;
            for index in 0..=last {
                let (before, after) = (&pass[index.saturating_sub(REACH)], &pass[last.min(index + REACH)]);
                pass[index].is_ascending = (to_pole_m2(after) < to_pole_m2(before)) == is_north;
            }
        }
    }
    Ok(())
}
