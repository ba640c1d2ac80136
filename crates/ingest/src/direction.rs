//! Whether each shot was flown northward or southward. Few products say.

use icemass_core::{Result, Shot, Shots};
use icemass_geoio::Crs;
use rayon::prelude::*;

/// A radar's echo jumps by kilometres from shot to shot, so the direction is taken over this many on each side.
const REACH: usize = 40;

pub(crate) fn mark_directions(shots: &mut Shots, crs: &Crs) -> Result<()> {
    let Some(first) = shots.passes().next().map(|pass| [pass.shots[0].x_m, pass.shots[0].y_m]) else {
        return Ok(());
    };
    let is_north = crs.to(&Crs::lon_lat())?.apply(&[first])[0][1] >= 0.0;
    let [x_m, y_m] = Crs::lon_lat().to(crs)?.apply(&[[0.0, if is_north { 89.999 } else { -89.999 }]])[0];
    let to_pole_m2 = |shot: &Shot| (shot.x_m - x_m).powi(2) + (shot.y_m - y_m).powi(2);
    shots.tracks.par_iter_mut().flat_map(|track| &mut track.passes).for_each(|pass| {
        let last = pass.shots.len() - 1;
        for index in 0..=last {
            let (before, after) =
                (&pass.shots[index.saturating_sub(REACH)], &pass.shots[last.min(index + REACH)]);
            pass.shots[index].is_ascending = (to_pole_m2(after) < to_pole_m2(before)) == is_north;
        }
    });
    Ok(())
}
