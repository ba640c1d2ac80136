//! Cholesky's factor L of XᵀX, without the terms that those before them explain. No library leaves those out.
//!
//! Matrices are square, and stored row by row. The diagonal of L holds reciprocals, and zero for a term left out.

/// The sum of the products, as far as the shorter goes.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Writes the factor of the lower half of `products` into `lower`, which is all zero.
/// A term is `redundant` if the ones before it explain all but that part of its square sum.
#[inline(always)]
pub(super) fn factor(
    size: usize,
    products: &[f64],
    is_wanted: impl Fn(usize) -> bool,
    redundant: f64,
    lower: &mut [f64],
) {
    for i in (0..size).filter(|&i| is_wanted(i)) {
        let (done, rest) = lower.split_at_mut(i * size);
        let products = &products[i * size..][..=i];
        let row = &mut rest[..=i];
        for j in 0..i {
            let earlier = &done[j * size..][..=j];
            row[j] = (products[j] - dot(&row[..j], earlier)) * earlier[j];
        }
        let unexplained = products[i] - dot(&row[..i], &row[..i]);
        if unexplained > redundant * products[i] {
            row[i] = 1.0 / unexplained.sqrt();
        }
    }
}

/// Replaces v by L⁻¹v.
#[inline(always)]
pub(super) fn divide(lower: &[f64], values: &mut [f64]) {
    let size = values.len();
    for i in 0..size {
        let row = &lower[i * size..][..=i];
        values[i] = (values[i] - dot(&values[..i], row)) * row[i];
    }
}

/// Replaces v by (XᵀX)⁻¹v, with zero for the terms left out.
#[inline(always)]
pub(super) fn solve(lower: &[f64], values: &mut [f64]) {
    divide(lower, values);
    let size = values.len();
    for i in (0..size).rev() {
        let row = &lower[i * size..][..=i];
        let solved = values[i] * row[i];
        values[i] = solved;
        values[..i].iter_mut().zip(row).for_each(|(value, factor)| *value -= factor * solved);
    }
}

/// The variance of the last coefficient for observations of unit variance; infinite if it is not fitted.
#[inline(always)]
pub(super) fn last_variance(lower: &[f64]) -> f64 {
    lower.last().filter(|&&pivot| pivot > 0.0).map_or(f64::INFINITY, |pivot| pivot * pivot)
}
