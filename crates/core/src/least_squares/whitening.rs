//! The inverse of Cholesky's factor, for systems of a thousand unknowns. It halves the matrix, so that the work is in products.

use ndarray::{Array2, ArrayView2, s};

/// The lower triangular `W` with `Wᵀ W = M⁻¹`, from the lower half of a positive definite `M`.
pub fn whitening(matrix: ArrayView2<'_, f64>) -> Array2<f64> {
    let size = matrix.nrows();
    if size <= 1 {
        return matrix.mapv(|value| if value > 0.0 { value.sqrt().recip() } else { 0.0 });
    }
    let half = size / 2;
    let first = whitening(matrix.slice(s![..half, ..half]));
    let below = matrix.slice(s![half.., ..half]).dot(&first.t());
    let second = whitening((&matrix.slice(s![half.., half..]) - &below.dot(&below.t())).view());
    let mut whole = Array2::zeros((size, size));
    whole.slice_mut(s![half.., ..half]).assign(&-second.dot(&below.dot(&first)));
    whole.slice_mut(s![..half, ..half]).assign(&first);
    whole.slice_mut(s![half.., half..]).assign(&second);
    whole
}

/// The inverse of such a matrix.
pub fn inverse(matrix: ArrayView2<'_, f64>) -> Array2<f64> {
    let white = whitening(matrix);
    crate::arrays::product(white.t(), white.view())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matrix_times_its_inverse_is_one() {
        let matrix = Array2::from_shape_fn((37, 37), |(i, j)| (-(i.abs_diff(j) as f64) / 5.0).exp());
        let miss = inverse(matrix.view()).dot(&matrix) - Array2::<f64>::eye(37);
        assert!(miss.iter().all(|value| value.abs() < 1e-12));
    }
}
