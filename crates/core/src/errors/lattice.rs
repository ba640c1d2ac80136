//! The variance of a sum over the squares of a lattice, whose errors are correlated.

use ndarray::Array2;
use std::collections::BTreeMap;

/// A correlation length is at least this many squares. They are no wider than this, or their edges would part a small area.
const SQUARES_PER_LENGTH: f64 = 10.0;
const WIDEST_M: f64 = 100e3;
/// With more squares than this, they are pooled four by four. Over so large an area that changes a sigma by under 1%.
const MANY: usize = 1500;
const POOLED: i64 = 4;
/// Beyond so many lengths, the correlation is left out.
const REACH_LENGTHS: f64 = 10.0;

/// The side of the squares within which an error of some correlation length is shared in full.
pub(super) fn square_m(length_m: f64) -> f64 {
    WIDEST_M.min(length_m / SQUARES_PER_LENGTH)
}

/// `Σⱼ Σₖ sⱼ sₖ exp(−dⱼₖ / L)`: eq. 15 of Morris and Wingham (2011). The `squares` are in order, each with its size.
pub(super) fn correlated_variance(mut squares: Vec<([i64; 2], f64)>, length_m: f64) -> f64 {
    let mut length = length_m / square_m(length_m);
    if squares.len() > MANY {
        let mut pooled = BTreeMap::new();
        for (square, size) in squares {
            *pooled.entry(square.map(|index| index.div_euclid(POOLED))).or_default() += size;
        }
        squares = pooled.into_iter().collect();
        length /= POOLED as f64;
    }
    let reach = (REACH_LENGTHS * length) as i64;
    let steps = |axis: usize| {
        let indices = || squares.iter().map(|(square, _)| square[axis]);
        1 + indices().max().zip(indices().min()).map_or(0, |(last, first)| reach.min(last - first)) as usize
    };
    let correlations = Array2::from_shape_fn((steps(0), steps(1)), |(across, along)| {
        (-((across.pow(2) + along.pow(2)) as f64).sqrt() / length).exp()
    });
    let columns: Vec<_> = squares.chunk_by(|a, b| a.0[0] == b.0[0]).collect();
    let mut variance = 0.0;
    for (index, column) in columns.iter().enumerate() {
        for (step, other) in columns[index..].iter().enumerate() {
            let across = other[0].0[0] - column[0].0[0];
            if across > reach {
                break;
            }
            let by_row = correlations.row(across as usize);
            for &([_, row], size) in *column {
                let first = other.partition_point(|(square, _)| square[1] < row - reach);
                let near = other[first..].iter().take_while(|(square, _)| square[1] <= row + reach);
                let correlated =
                    |(square, size): &([i64; 2], f64)| size * by_row[square[1].abs_diff(row) as usize];
                variance += if step == 0 { 1.0 } else { 2.0 } * size * near.map(correlated).sum::<f64>();
            }
        }
    }
    variance.abs()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::statistics::area_sigma;

    #[test]
    fn few_and_many_squares_give_the_plain_double_sum() {
        for (side, tolerance) in [(12, 1e-9), (60, 0.01)] {
            let squares: Vec<_> =
                (0..side * side).map(|at| ([at / side, at % side], 1.0 + (at % 3) as f64)).collect();
            let terms: Vec<_> =
                squares.iter().map(|(square, size)| (square.map(|at| at as f64), *size)).collect();
            let ratio = correlated_variance(squares, 1e3).sqrt() / area_sigma(&terms, SQUARES_PER_LENGTH);
            assert!((ratio - 1.0).abs() < tolerance, "{side}: {ratio}");
        }
    }
}
