//! Rows of arrays as slices, which is how the kernels take them. Every array here is stored row by row.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use rayon::prelude::*;

/// One row.
#[inline]
pub fn row<T>(array: &Array2<T>, index: usize) -> &[T] {
    let width = array.ncols();
    &array.as_slice().unwrap_or_default()[index * width..][..width]
}

/// One row, to change.
#[inline]
pub fn row_mut<T>(array: &mut Array2<T>, index: usize) -> &mut [T] {
    let width = array.ncols();
    &mut array.as_slice_mut().unwrap_or_default()[index * width..][..width]
}

/// Rows of one length as an array.
pub fn from_rows<T: Clone, R: AsRef<[T]>>(rows: impl IntoIterator<Item = R>) -> Array2<T> {
    let rows: Vec<R> = rows.into_iter().collect();
    let width = rows.first().map_or(0, |row| row.as_ref().len());
    Array2::from_shape_fn((rows.len(), width), |(row, column)| rows[row].as_ref()[column].clone())
}

/// The sum of some of an array's values, each with a weight.
pub fn weighted_sum(values: &Array1<f64>, weights: &[(usize, f64)]) -> f64 {
    weights.iter().map(|&(index, weight)| weight * values[index]).sum()
}

/// The product of two large matrices, on all threads. It does not depend on their number.
pub fn product(left: ArrayView2<'_, f64>, right: ArrayView2<'_, f64>) -> Array2<f64> {
    const ROWS: usize = 128;
    let mut whole = Array2::zeros((left.nrows(), right.ncols()));
    let blocks: Vec<_> =
        whole.axis_chunks_iter_mut(Axis(0), ROWS).zip(left.axis_chunks_iter(Axis(0), ROWS)).collect();
    blocks.into_par_iter().for_each(|(mut block, rows)| block.assign(&rows.dot(&right)));
    whole
}
