//! The terms of a patch's shape, and sums of their products.

use crate::algebra::Vectors;
use nalgebra::{SMatrix, SVector};

/// The powers of x and y up to the fourth degree, then x and y times the years: the surface tilts where its change is uneven.
pub(super) const TERMS: usize = 16;
const HALF: usize = TERMS / 2;
/// So many rows stay in the processor's nearest cache.
const ROWS: usize = 64;

pub(super) type Terms = SVector<f64, TERMS>;
pub(super) type Square = SMatrix<f64, TERMS, TERMS>;

#[inline(always)]
fn terms([x, y]: [f64; 2], years: f64) -> Terms {
    let xx = x * x;
    let xy = x * y;
    let yy = y * y;
    let quartic = [xx * xx, xx * xy, xx * yy, xy * yy, yy * yy];
    let [a, b, c, d, e] = quartic;
    Terms::from([x, y, xx, xy, yy, xx * x, xx * y, x * yy, y * yy, a, b, c, d, e, x * years, y * years])
}

/// Their mean along a stretch, by Gauss's rule of two points. `spread` is the standard deviation of its places.
#[inline(always)]
pub(super) fn mean_terms([x, y]: [f64; 2], spread: [f64; 2], years: f64) -> Terms {
    if spread == [0.0; 2] {
        return terms([x, y], years);
    }
    0.5 * (terms([x - spread[0], y - spread[1]], years) + terms([x + spread[0], y + spread[1]], years))
}

/// `sum + terms · factor`.
#[inline(always)]
pub(super) fn add_times(vectors: Vectors, sum: Terms, terms: &Terms, factor: f64) -> Terms {
    Terms::from(vectors.add_multiple(sum.data.0[0], &terms.data.0[0], factor))
}

/// `a · b`.
#[inline(always)]
pub(super) fn dot(vectors: Vectors, a: &Terms, b: &Terms) -> f64 {
    vectors.product(&a.data.0[0], &b.data.0[0])
}

/// `matrix · terms`.
#[inline(always)]
pub(super) fn apply(vectors: Vectors, matrix: &Square, terms: &[f64; TERMS]) -> [f64; TERMS] {
    let mut sums = [0.0; TERMS];
    for (column, &factor) in matrix.data.0.iter().zip(terms) {
        sums = vectors.add_multiple(sums, column, factor);
    }
    sums
}

/// `a · b`.
#[inline(always)]
pub(super) fn multiply(vectors: Vectors, a: &Square, b: &Square) -> Square {
    let mut columns = b.data.0;
    for column in &mut columns {
        *column = apply(vectors, a, column);
    }
    Square::from(columns)
}

/// The inverse of a positive definite matrix, by sweeping each term in turn (Goodnight 1979); `None` for any other.
#[inline(always)]
pub(super) fn inverse(vectors: Vectors, matrix: Square) -> Option<Square> {
    let mut rows = matrix.data.0;
    for term in 0..TERMS {
        let pivot = std::mem::replace(&mut rows[term][term], 1.0);
        if pivot.is_nan() || pivot <= 0.0 {
            return None;
        }
        let swept = vectors.add_multiple([0.0; TERMS], &rows[term], pivot.recip());
        let mut factors = [0.0; TERMS];
        for (factor, row) in factors.iter_mut().zip(&mut rows) {
            *factor = -std::mem::take(&mut row[term]);
        }
        for (row, factor) in rows.iter_mut().zip(factors) {
            *row = vectors.add_multiple(*row, &swept, factor);
        }
        rows[term] = swept;
    }
    Some(Square::from(rows))
}

/// `Σ row rowᵀ`, some rows at a time.
pub(super) struct Products {
    sum: Square,
    halves: [[[f64; HALF]; ROWS]; 2],
    waiting: usize,
}

impl Products {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { sum: Square::zeros(), halves: [[[0.0; HALF]; ROWS]; 2], waiting: 0 }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, vectors: Vectors, row: &Terms) {
        for (half, values) in self.halves.iter_mut().zip(row.data.0[0].as_chunks().0) {
            half[self.waiting] = *values;
        }
        self.waiting += 1;
        if self.waiting == ROWS {
            self.add_waiting(vectors);
        }
    }

    #[inline(always)]
    fn add_waiting(&mut self, vectors: Vectors) {
        for (row, column) in [(0, 0), (1, 0), (1, 1)] {
            let products =
                vectors.outer(&self.halves[row][..self.waiting], &self.halves[column][..self.waiting]);
            for (sums, products) in self.sum.data.0[column * HALF..].iter_mut().zip(&products) {
                let sums = &mut sums.as_chunks_mut().0[row];
                *sums = vectors.add_multiple(*sums, products, 1.0);
            }
        }
        self.waiting = 0;
    }

    #[inline(always)]
    pub(super) fn sum(&mut self, vectors: Vectors) -> Square {
        self.add_waiting(vectors);
        self.sum.fill_upper_triangle_with_lower_triangle();
        self.sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_and_inverses_are_those_of_plain_algebra() {
        let rows: Vec<Terms> =
            (0..150).map(f64::from).map(|n| terms([n.sin(), (2.0 * n).cos()], 0.01 * n)).collect();
        let mut products = Products::new();
        rows.iter().for_each(|row| products.add(Vectors::Usual, row));
        let plain: Square = rows.iter().map(|row| row * row.transpose()).sum();
        assert!((products.sum(Vectors::Usual) - plain).amax() < 1e-12);
        assert!(
            (inverse(Vectors::Usual, plain + Square::identity()).unwrap() * (plain + Square::identity()))
                .is_identity(1e-12)
        );
        let other = Square::from_fn(|row, column| rows[row][column]);
        assert!((multiply(Vectors::Usual, &other, &plain) - other * plain).amax() < 1e-10);
        assert!((dot(Vectors::Usual, &rows[3], &rows[4]) - rows[3].dot(&rows[4])).abs() < 1e-12);
        assert!(inverse(Vectors::Usual, -plain).is_none());
    }
}
