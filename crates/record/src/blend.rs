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
fn size(vectors: Vectors, draws: &[f32; ALL_DRAWS]) -> f32 {
    vectors.overlap(draws, draws).sqrt()
}

fn heights(parts: &[(&Piece, usize, f32)], epochs: usize) -> Option<Array1<u32>> {
    Some(
        parts
            .iter()
            .fold(Array1::zeros(epochs), |sums, (piece, position, _)| sums + piece.counts.row(*position)),
    )
}

/// The history without its errors, which take most of the work.
pub(crate) fn estimate(pieces: &[Piece], cell: usize, epochs: usize) -> Option<History> {
    let parts = parts(pieces, cell)?;
    let mut dh_m = Array1::zeros(epochs);
    for &(piece, position, weight) in &parts {
        for (sum_m, (own_m, [])) in dh_m.iter_mut().zip(piece.change_m(position)) {
            *sum_m += f64::from(weight * own_m);
        }
    }
    let errors_m = Array2::zeros((epochs, 0));
    Some(History { dh_m, errors_m, given_errors_m: None, heights: heights(&parts, epochs) })
}

#[inline(always)]
fn with_errors(vectors: Vectors, parts: &[(&Piece, usize, f32)], times_yr: &[f64]) -> History {
    let epochs = times_yr.len();
    let mut dh_m = Array1::zeros(epochs);
    let mut sizes_m = vec![0.0; epochs];
    let mut draws_m = vec![[0.0; ALL_DRAWS]; epochs];
    let mut unresolved_m = Array1::<f32>::zeros(epochs);
    for &(piece, position, weight) in parts {
        unresolved_m.scaled_add(weight, &piece.unresolved_m.row(position));
        for (epoch, (own_m, errors_m)) in piece.change_m(position).iter().enumerate() {
            dh_m[epoch] += f64::from(weight * own_m);
            sizes_m[epoch] += weight * size(vectors, errors_m);
            draws_m[epoch].iter_mut().zip(errors_m).for_each(|(sum_m, error_m)| *sum_m += weight * error_m);
        }
    }
    let (first, position, _) = parts[0];
    let strays = unresolved::draws(first.centres_m[position], times_yr);
    let mut errors_m = vec![[0.0; ALL_DRAWS]; epochs];
    for (epoch, errors_m) in errors_m.iter_mut().enumerate() {
        // Overlapping windows share their data, so a blend is no surer than they are.
        let factor = sizes_m[epoch] / size(vectors, &draws_m[epoch]).max(f32::MIN_POSITIVE);
        let sigma_m = unresolved_m[epoch];
        for ((error_m, draw_m), stray) in errors_m.iter_mut().zip(&draws_m[epoch]).zip(&strays[epoch]) {
            *error_m = f64::from(draw_m * factor + sigma_m * stray);
        }
    }
    History { dh_m, errors_m: Array2::from(errors_m), given_errors_m: None, heights: heights(parts, epochs) }
}

/// The history with draws of its errors.
pub(crate) fn blend(pieces: &[Piece], cell: usize, times_yr: &[f64]) -> Option<History> {
    let parts = parts(pieces, cell)?;
    Some(Vectors::widest(
        #[inline(always)]
        |vectors| with_errors(vectors, &parts, times_yr),
    ))
}
