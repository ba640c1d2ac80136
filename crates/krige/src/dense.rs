//! Symmetric matrices, for the systems whose weights are wanted, or that many targets share.

use crate::Model;
use crate::lanes::{Kernel, Lanes};
use fearless_simd::Level;
use icemass_core::arrays::from_rows;
use ndarray::Array2;

/// Keeps a smooth field's points apart when they coincide.
pub(crate) const JITTER: f64 = 1e-8;

/// Room for [`Model::correlate`] to fill its last vectors.
const SPARE: usize = 48;
/// Smaller matrices are factored row by row.
const MIN_VECTOR_ROWS: usize = 12;

/// The lower triangle, row by row.
#[derive(Debug, Clone)]
pub(crate) struct Triangle {
    pub(crate) size: usize,
    pub(crate) values: Vec<f64>,
}

/// Four sums at once, since each alone would wait for the last.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let sums = a.iter().zip(b).fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|i| sums[i] + a[i] * b[i]));
    sums.iter().sum::<f64>() + icemass_core::least_squares::dot(a_rest, b_rest)
}

impl Triangle {
    pub(crate) fn from_fn(size: usize, value: impl Fn(usize, usize) -> f64) -> Self {
        let mut values = Vec::with_capacity(size * (size + 1) / 2);
        (0..size).for_each(|i| values.extend((0..=i).map(|j| value(i, j))));
        Self { size, values }
    }

    /// Of something between each of some points and each other.
    pub(crate) fn between<T>(points: &[T], value: impl Fn(&T, &T) -> f64) -> Self {
        let mut values = Vec::with_capacity(points.len() * (points.len() + 1) / 2 + SPARE);
        for (row, point) in points.iter().enumerate() {
            values.extend(points[..=row].iter().map(|other| value(point, other)));
        }
        Self { size: points.len(), values }
    }

    /// From distances in practical ranges to their correlations.
    pub(crate) fn correlated(mut self, model: Model) -> Self {
        model.correlate(&mut self.values);
        self
    }

    pub(crate) fn add_to_diagonal(&mut self, values: impl Iterator<Item = f64>) {
        values.take(self.size).enumerate().for_each(|(row, value)| self.values[row * (row + 3) / 2] += value);
    }

    /// The sum of three of one size, each times its factor.
    pub(crate) fn mix([(a, first), (b, second), (c, third)]: [(f64, &Self); 3]) -> Self {
        let entries = first.values.iter().zip(&second.values).zip(&third.values);
        Self { size: first.size, values: entries.map(|((x, y), z)| a * x + b * y + c * z).collect() }
    }

    pub(crate) fn row(&self, i: usize) -> &[f64] {
        &self.values[i * (i + 1) / 2..][..=i]
    }

    /// wᵀAw.
    pub(crate) fn quadratic(&self, weights: &[f64]) -> f64 {
        let of_row = |i: usize| weights[i] * (2.0 * dot(self.row(i), weights) - self.row(i)[i] * weights[i]);
        (0..self.size).map(of_row).sum()
    }

    pub(crate) fn factor(mut self) -> Cholesky {
        if self.size >= MIN_VECTOR_ROWS {
            Factoring(&mut self).run_on(Level::new());
            return Cholesky(self);
        }
        for i in 0..self.size {
            let (done, rest) = self.values.split_at_mut(i * (i + 1) / 2);
            for j in 0..i {
                let earlier = &done[j * (j + 1) / 2..][..=j];
                rest[j] = (rest[j] - dot(&rest[..j], earlier)) * earlier[j];
            }
            rest[i] = reciprocal_root(rest[i] - dot(&rest[..i], &rest[..i]), rest[i]);
        }
        Cholesky(self)
    }
}

/// Of what is `left` of a diagonal entry. Points in one place would leave nothing.
fn reciprocal_root(left: f64, whole: f64) -> f64 {
    left.max(1e-11 * whole).max(1e-300).sqrt().recip()
}

/// Factors a panel of rows at a time, one in each lane of two vectors.
struct Factoring<'a>(&'a mut Triangle);

impl Kernel for Factoring<'_> {
    #[inline(always)]
    fn run<D: Lanes, F: Lanes>(self, s: D, _: F) {
        let Triangle { size, values } = self.0;
        let lanes = D::COUNT;
        let zero = s.splat(0.0);
        let start = |row: usize| row * (row + 1) / 2;
        let mut panel = vec![[zero; 2]; *size];
        for first in (0..*size).step_by(2 * lanes) {
            let end = (*size).min(first + 2 * lanes);
            panel[..end].fill([zero; 2]);
            for (lane, row) in (first..end).enumerate() {
                for (column, &value) in panel.iter_mut().zip(&values[start(row)..][..=row]) {
                    D::set(&mut column[lane / lanes], lane % lanes, value);
                }
            }
            for j in 0..end {
                let known = &panel[..j];
                let row = &mut values[start(j)..][..=j];
                let in_panel = j.checked_sub(first);
                if let Some(lane) = in_panel {
                    for (value, column) in row.iter_mut().zip(known) {
                        *value = D::get(&column[lane / lanes], lane % lanes);
                    }
                }
                let left = subtract_columns(s, panel[j], known, &row[..j]);
                if let Some(lane) = in_panel {
                    row[j] = reciprocal_root(D::get(&left[lane / lanes], lane % lanes), row[j]);
                }
                panel[j] = [s.mul(left[0], s.splat(row[j])), s.mul(left[1], s.splat(row[j]))];
            }
        }
    }
}

/// Whitens a panel of vectors at a time, one in each lane, so that the factor is read once for all of them.
struct Whitening<'a>(&'a Triangle, &'a mut [Vec<f64>]);

impl Kernel for Whitening<'_> {
    #[inline(always)]
    fn run<D: Lanes, F: Lanes>(self, s: D, _: F) {
        let Self(factor, all) = self;
        let lanes = D::COUNT;
        for some in all.chunks_mut(2 * lanes) {
            let mut panel = vec![[s.splat(0.0); 2]; factor.size];
            for j in 0..factor.size {
                for (lane, values) in some.iter().enumerate() {
                    D::set(&mut panel[j][lane / lanes], lane % lanes, values[j]);
                }
                let row = factor.row(j);
                let left = subtract_columns(s, panel[j], &panel[..j], &row[..j]);
                panel[j] = [s.mul(left[0], s.splat(row[j])), s.mul(left[1], s.splat(row[j]))];
                for (lane, values) in some.iter_mut().enumerate() {
                    values[j] = D::get(&panel[j][lane / lanes], lane % lanes);
                }
            }
        }
    }
}

/// A column less some others, each times its factor. Four sums run at once.
#[inline(always)]
fn subtract_columns<L: Lanes>(
    s: L,
    column: [L::Vector; 2],
    others: &[[L::Vector; 2]],
    factors: &[f64],
) -> [L::Vector; 2] {
    let (fours, rest) = others.as_chunks::<4>();
    let (by_fours, by_rest) = factors.as_chunks::<4>();
    let mut sums = [[s.splat(0.0); 2]; 4];
    for (four, factors) in fours.iter().zip(by_fours) {
        for ((sum, other), &factor) in sums.iter_mut().zip(four).zip(factors) {
            *sum =
                [s.mul_add(other[0], s.splat(factor), sum[0]), s.mul_add(other[1], s.splat(factor), sum[1])];
        }
    }
    let mut left = column;
    for (half, left) in left.iter_mut().enumerate() {
        *left = s.sub(*left, s.add(s.add(sums[0][half], sums[1][half]), s.add(sums[2][half], sums[3][half])));
        for (other, &factor) in rest.iter().zip(by_rest) {
            *left = s.mul_sub(other[half], s.splat(factor), *left);
        }
    }
    left
}

/// L, with the reciprocals of its diagonal.
pub(crate) struct Cholesky(Triangle);

impl Cholesky {
    /// L⁻¹v.
    pub(crate) fn whiten(&self, mut values: Vec<f64>) -> Vec<f64> {
        for i in 0..self.0.size {
            values[i] = (values[i] - dot(&values[..i], self.0.row(i))) * self.0.row(i)[i];
        }
        values
    }

    /// The same for many long vectors.
    pub(crate) fn whiten_all(&self, all: &mut [Vec<f64>]) {
        Whitening(&self.0, all).run_on(Level::new());
    }

    /// L⁻¹ times each row.
    pub(crate) fn whiten_rows(&self, rows: &Array2<f64>) -> Array2<f64> {
        from_rows(rows.rows().into_iter().map(|row| self.whiten(row.to_vec())))
    }

    /// L⁻ᵀv, which after [`Self::whiten`] completes A⁻¹v.
    pub(crate) fn finish(&self, mut values: Vec<f64>) -> Vec<f64> {
        for i in (0..self.0.size).rev() {
            let solved = values[i] * self.0.row(i)[i];
            values[..i].iter_mut().zip(self.0.row(i)).for_each(|(value, factor)| *value -= factor * solved);
            values[i] = solved;
        }
        values
    }

    pub(crate) fn log_determinant(&self) -> f64 {
        (0..self.0.size).map(|i| -2.0 * self.0.row(i)[i].ln()).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The matrix min(i, j) is L Lᵀ with L all ones.
    #[test]
    fn the_covariance_of_a_random_walk_has_its_known_factor_and_inverse() {
        for size in [1, 5, 12, 13, 31, 80] {
            let factor = Triangle::from_fn(size, |_, j| (j + 1) as f64).factor();
            assert!(factor.0.values.iter().all(|value| (value - 1.0).abs() < 1e-12), "{size}");
            // Its last column is 1, 2, 3 and so on.
            let last = factor.finish(factor.whiten((1..=size).map(|i| i as f64).collect()));
            assert!(
                last.iter().enumerate().all(|(i, value)| (value - f64::from(i + 1 == size)).abs() < 1e-10)
            );
        }
    }
}
