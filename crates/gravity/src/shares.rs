//! Which basin the mass of each square belongs to.

use crate::square::Square;
use icemass_core::Ground;
use ndarray::{Array2, Axis};

/// Masks of ice differ, so a square that basins fill this far is all theirs.
const FULL: f64 = 0.9;

/// By basin and square, the part of the square's mass that is the basin's. `basin_at` tells the basin of a place.
///
/// Gravity cannot tell an ice sheet from the glaciers beside it. So the land there goes to the nearest basins, as far as the
/// nearest inland ice is theirs too. Where the basins are known to be the `whole` ice sheet, all its land goes to them.
pub fn shares(
    squares: &[Square],
    basins: usize,
    basin_at: impl Fn([f64; 2]) -> Option<usize>,
    is_whole: bool,
) -> Array2<f64> {
    let own: Vec<usize> = (0..squares.len()).filter(|&square| squares[square].is_own()).collect();
    let mut covers = Array2::zeros((basins, squares.len()));
    for &square in &own {
        let points: Vec<_> = squares[square].points_m().map(&basin_at).collect();
        for &basin in points.iter().flatten() {
            covers[(basin, square)] += (points.len() as f64).recip();
        }
    }
    let cover = covers.sum_axis(Axis(0));
    let nearest = |square: usize, is_wanted: &dyn Fn(usize) -> bool| {
        let distance_m = |other: &usize| squares[square].distance_m(&squares[*other]);
        own.iter()
            .copied()
            .filter(|&other| is_wanted(other))
            .min_by(|a, b| distance_m(a).total_cmp(&distance_m(b)))
    };
    let mut shares = Array2::zeros(covers.dim());
    for &square in &own {
        let inland = nearest(square, &|other| squares[other].ground == Ground::Inland)
            .map_or(0.0, |other| cover[other]);
        let part = if is_whole || inland >= FULL { 1.0 } else { inland.max(cover[square]) };
        if let Some(with_ice) = nearest(square, &|other| cover[other] > 0.0) {
            shares.column_mut(square).scaled_add(part / cover[with_ice], &covers.column(with_ice));
        }
    }
    shares
}
