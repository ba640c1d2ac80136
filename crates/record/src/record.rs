//! The pieces of all windows, joined.

use crate::algebra::vectorised;
use crate::{ALL_DRAWS, Epochs, Piece, Tally};
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

/// A window without data yields to any neighbour that has some.
const EMPTY_WEIGHT: f32 = 1e-9;

/// The change of height in every cell with ice, at every epoch.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Record {
    /// Its times.
    pub epochs: Epochs,
    pieces: Vec<Piece>,
}

/// One cell's change since the reference.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct History {
    /// At each epoch.
    pub dh_m: Array1<f64>,
    /// Draws of its error, by epoch and draw. A draw belongs with the same draw of every other epoch and cell.
    pub errors_m: Array2<f64>,
    /// How many heights were kept in the cell, nearer to each epoch than to any other.
    pub heights: Array1<u32>,
    /// Whether any window over the cell has data. If none has, the change is zero and the errors are large.
    pub is_fitted: bool,
}

fn size(draws: &[f32; ALL_DRAWS]) -> f32 {
    draws.iter().map(|draw| draw * draw).sum::<f32>().sqrt()
}

impl Record {
    /// From the pieces of the windows that cover a grid.
    pub fn new(epochs: Epochs, pieces: Vec<Piece>) -> Self {
        Self { epochs, pieces }
    }

    /// What became of each sensor's heights.
    pub fn tallies(&self) -> Vec<Tally> {
        let mut all: Vec<Tally> = self.pieces.iter().flat_map(|piece| &piece.tallies).copied().collect();
        all.sort_by_key(|tally| tally.sensor);
        all.dedup_by(|next, first| (first.sensor == next.sensor).then(|| first.add(next)).is_some());
        all
    }

    /// That of a cell of the grid.
    pub fn history(&self, cell: usize) -> History {
        let (epochs, mut parts) = (self.epochs.times_s.len(), Vec::new());
        for piece in self
            .pieces
            .iter()
            .filter(|piece| piece.cells.first() <= Some(&cell) && Some(&cell) <= piece.cells.last())
        {
            if let Ok(position) = piece.cells.binary_search(&cell) {
                parts.push((
                    piece,
                    position,
                    piece.tapers[position] * if piece.tallies.is_empty() { EMPTY_WEIGHT } else { 1.0 },
                ));
            }
        }
        let whole: f32 = parts.iter().map(|&(.., weight)| weight).sum();
        let (mut dh_m, mut heights) = (Array1::zeros(epochs), Array1::zeros(epochs));
        let mut sums = vec![(0.0, [0.0; ALL_DRAWS]); epochs];
        vectorised(
            #[inline(always)]
            || {
                for &(piece, position, weight) in &parts {
                    heights += &piece.counts.row(position);
                    for (epoch, (own_m, errors_m)) in piece.change_m(position).iter().enumerate() {
                        dh_m[epoch] += f64::from(own_m * weight / whole);
                        sums[epoch].0 += size(errors_m) * weight / whole;
                        (0..ALL_DRAWS)
                            .for_each(|draw| sums[epoch].1[draw] += errors_m[draw] * weight / whole);
                    }
                }
            },
        );
        // Overlapping windows share their data, so a blend is no surer than they are.
        let factors: Vec<f32> =
            sums.iter().map(|(wanted, draws)| wanted / size(draws).max(f32::MIN_POSITIVE)).collect();
        let errors_m = Array2::from_shape_fn((epochs, ALL_DRAWS), |(epoch, draw)| {
            f64::from(sums[epoch].1[draw] * factors[epoch])
        });
        History {
            dh_m,
            errors_m,
            heights,
            is_fitted: parts.iter().any(|(piece, ..)| !piece.tallies.is_empty()),
        }
    }
}
