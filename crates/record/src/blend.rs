//! A cell's history, from the windows that overlap there.

use crate::algebra::Vectors;
use crate::{ALL_DRAWS, Piece, unresolved};
use icemass_core::History;
use ndarray::{Array1, Array2};

/// The pieces that hold a cell, each with the cell's place in it and its weight.
fn parts(pieces: &[Piece], cell: usize) -> Option<Vec<(&Piece, usize, f32)>> {
    let parts: Vec<(&Piece, usize)> =
        pieces.iter().filter_map(|piece| Some((piece, piece.position(cell)?))).collect();
    let whole = parts.iter().map(|&(piece, position)| piece.tapers[position]).reduce(|a, b| a + b)?;
    Some(
        parts
            .into_iter()
            .map(|(piece, position)| (piece, position, piece.tapers[position] / whole))
            .collect(),
    )
}

#[inline(always)]
fn size(draws: &[f32; ALL_DRAWS]) -> f32 {
    // Several sums, which the processor adds at once.
    let (fours, rest) = draws.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for four in fours {
        sums = std::array::from_fn(|lane| sums[lane] + four[lane] * four[lane]);
    }
    rest.iter().fold(sums.iter().sum::<f32>(), |sum, draw| sum + draw * draw).sqrt()
}

/// The history without its errors, which take most of the work.
pub(crate) fn estimate(pieces: &[Piece], cell: usize, epochs: usize) -> Option<History> {
    let mut dh_m = Array1::zeros(epochs);
    let mut heights = Array1::zeros(epochs);
    for (piece, position, weight) in parts(pieces, cell)? {
        heights += &piece.counts.row(position);
        for (sum_m, (own_m, [])) in dh_m.iter_mut().zip(piece.change_m(position)) {
            *sum_m += f64::from(weight * own_m);
        }
    }
    Some(History { dh_m, errors_m: Array2::zeros((epochs, 0)), given_errors_m: None, heights: Some(heights) })
}

/// By epoch and draw.
#[inline(always)]
fn errors_m(parts: &[(&Piece, usize, f32)], times_yr: &[f64]) -> Array2<f64> {
    let epochs = times_yr.len();
    let mut sizes_m = vec![0.0; epochs];
    let mut draws_m = vec![[0.0; ALL_DRAWS]; epochs];
    let mut unresolved_m = Array1::<f32>::zeros(epochs);
    for &(piece, position, weight) in parts {
        unresolved_m.scaled_add(weight, &piece.unresolved_m.row(position));
        for (epoch, (_, errors_m)) in piece.change_m(position).iter().enumerate() {
            sizes_m[epoch] += weight * size(errors_m);
            draws_m[epoch].iter_mut().zip(errors_m).for_each(|(sum_m, error_m)| *sum_m += weight * error_m);
        }
    }
    let (first, position, _) = parts[0];
    let strays = unresolved::draws(first.centres_m[position], times_yr);
    let mut errors_m = vec![[0.0; ALL_DRAWS]; epochs];
    for (epoch, errors_m) in errors_m.iter_mut().enumerate() {
        // Overlapping windows share their data, so a blend is no surer than they are.
        let factor = sizes_m[epoch] / size(&draws_m[epoch]).max(f32::MIN_POSITIVE);
        let sigma_m = unresolved_m[epoch];
        for ((error_m, draw_m), stray) in errors_m.iter_mut().zip(&draws_m[epoch]).zip(&strays[epoch]) {
            *error_m = f64::from(draw_m * factor + sigma_m * stray);
        }
    }
    Array2::from(errors_m)
}

/// The history with draws of its errors.
pub(crate) fn blend(pieces: &[Piece], cell: usize, times_yr: &[f64]) -> Option<History> {
    let parts = parts(pieces, cell)?;
    let errors_m = Vectors::widest(
        #[inline(always)]
        |_| errors_m(&parts, times_yr),
    );
    Some(History { errors_m, ..estimate(pieces, cell, times_yr.len())? })
}
