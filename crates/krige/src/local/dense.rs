//! Small symmetric matrices, for the systems whose weights are wanted and not only their result.

use icemass_core::arrays::from_rows;
use ndarray::Array2;

/// Keeps a smooth field's points apart when they coincide.
pub(super) const JITTER: f64 = 1e-8;

/// The lower triangle, row by row.
#[derive(Debug, Clone)]
pub(super) struct Triangle {
    pub(super) size: usize,
    pub(super) values: Vec<f64>,
}

/// Four sums at once, since each alone would wait for the last.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let sums = a.iter().zip(b).fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|i| sums[i] + a[i] * b[i]));
    sums.iter().sum::<f64>() + icemass_core::least_squares::dot(a_rest, b_rest)
}

impl Triangle {
    pub(super) fn from_fn(size: usize, value: impl Fn(usize, usize) -> f64) -> Self {
        let mut values = Vec::with_capacity(size * (size + 1) / 2);
        (0..size).for_each(|i| values.extend((0..=i).map(|j| value(i, j))));
        Self { size, values }
    }

    /// The sum of some of one size, each times its factor.
    pub(super) fn mix<const N: usize>(parts: [(f64, &Self); N]) -> Self {
        let entry = |index: usize| parts.iter().map(|(factor, part)| factor * part.values[index]).sum();
        Self { size: parts[0].1.size, values: (0..parts[0].1.values.len()).map(entry).collect() }
    }

    pub(super) fn row(&self, i: usize) -> &[f64] {
        &self.values[i * (i + 1) / 2..][..=i]
    }

    /// wᵀAw.
    pub(super) fn quadratic(&self, weights: &[f64]) -> f64 {
        let of_row = |i: usize| weights[i] * (2.0 * dot(self.row(i), weights) - self.row(i)[i] * weights[i]);
        (0..self.size).map(of_row).sum()
    }

    pub(super) fn factor(mut self) -> Cholesky {
        for i in 0..self.size {
            let (done, rest) = self.values.split_at_mut(i * (i + 1) / 2);
            for j in 0..i {
                let earlier = &done[j * (j + 1) / 2..][..=j];
                rest[j] = (rest[j] - dot(&rest[..j], earlier)) * earlier[j];
            }
            // Points in one place would leave no pivot.
            rest[i] = (rest[i] - dot(&rest[..i], &rest[..i])).max(1e-11 * rest[i]).max(1e-300).sqrt().recip();
        }
        Cholesky(self)
    }
}

/// L, with the reciprocals of its diagonal.
pub(super) struct Cholesky(Triangle);

impl Cholesky {
    /// L⁻¹v.
    pub(super) fn whiten(&self, mut values: Vec<f64>) -> Vec<f64> {
        for i in 0..self.0.size {
            values[i] = (values[i] - dot(&values[..i], self.0.row(i))) * self.0.row(i)[i];
        }
        values
    }

    /// The same for each row.
    pub(super) fn whiten_rows(&self, rows: &Array2<f64>) -> Array2<f64> {
        from_rows(rows.rows().into_iter().map(|row| self.whiten(row.to_vec())))
    }

    /// L⁻ᵀv, which after [`Self::whiten`] completes A⁻¹v.
    pub(super) fn finish(&self, mut values: Vec<f64>) -> Vec<f64> {
        for i in (0..self.0.size).rev() {
            let solved = values[i] * self.0.row(i)[i];
            values[..i].iter_mut().zip(self.0.row(i)).for_each(|(value, factor)| *value -= factor * solved);
            values[i] = solved;
        }
        values
    }

    /// The part of A⁻¹ among some consecutive rows.
    pub(super) fn inverse_block(&self, rows: std::ops::Range<usize>) -> Triangle {
        // A column of L⁻¹, from the first of those rows down. It is zero above its own.
        let column = |own: usize| {
            let mut values = vec![0.0; self.0.size - rows.start];
            for i in own..self.0.size {
                let earlier = dot(&values[own - rows.start..i - rows.start], &self.0.row(i)[own..]);
                values[i - rows.start] = (f64::from(i == own) - earlier) * self.0.row(i)[i];
            }
            values
        };
        let columns: Vec<Vec<f64>> = rows.clone().map(column).collect();
        Triangle::from_fn(rows.len(), |i, j| dot(&columns[i], &columns[j]))
    }

    pub(super) fn log_determinant(&self) -> f64 {
        (0..self.0.size).map(|i| -2.0 * self.0.row(i)[i].ln()).sum()
    }
}
