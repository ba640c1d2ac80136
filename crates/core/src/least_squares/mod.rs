//! Small linear regressions, by Cholesky factorisation of the normal equations.
//!
//! Millions of these are solved in a run, so they live on the stack. Callers centre their
//! columns, which keeps the normal equations accurate, and put the term of interest last.

mod wide;

pub use wide::{Factor, Wide};

/// A column is redundant when the ones before it explain all but this part of its square sum.
const REDUNDANT: f64 = 1e-10;

/// The sums XᵀX (lower triangle) and Xᵀy of a regression with `N` terms.
#[derive(Debug, Clone)]
pub struct Normal<const N: usize> {
    products: [[f64; N]; N],
    moments: [f64; N],
}

/// A solved regression.
#[derive(Debug, Clone, Copy)]
pub struct Solution<const N: usize> {
    /// The coefficient of each term; zero for one left out.
    pub coefficients: [f64; N],
    /// Which terms were fitted: those asked for that were not redundant.
    pub fitted: [bool; N],
    /// The variance of the last coefficient for observations of unit variance; infinite if that
    /// term was not fitted.
    pub last_variance: f64,
}

impl<const N: usize> Default for Normal<N> {
    fn default() -> Self {
        Self { products: [[0.0; N]; N], moments: [0.0; N] }
    }
}

impl<const N: usize> Normal<N> {
    /// Adds an observation.
    #[inline]
    pub fn add(&mut self, terms: &[f64; N], value: f64) {
        for (i, term) in terms.iter().enumerate() {
            for (product, other) in self.products[i][..=i].iter_mut().zip(terms) {
                *product += term * other;
            }
            self.moments[i] += term * value;
        }
    }

    /// Adds an observation so many times. A negative `weight` takes it out.
    #[inline]
    pub fn add_weighted(&mut self, terms: &[f64; N], value: f64, weight: f64) {
        for (i, term) in terms.iter().enumerate() {
            for (product, other) in self.products[i][..=i].iter_mut().zip(terms) {
                *product += weight * term * other;
            }
            self.moments[i] += weight * term * value;
        }
    }

    /// The sum over the observations of the product of two terms.
    pub fn product(&self, i: usize, j: usize) -> f64 {
        self.products[i.max(j)][i.min(j)]
    }

    /// The factor for the `wanted` terms, less those that are redundant.
    #[inline]
    pub fn factor(&self, wanted: [bool; N]) -> Lower<N> {
        let (mut lower, mut inverse_pivots) = ([[0.0; N]; N], [0.0; N]);
        for i in (0..N).filter(|&i| wanted[i]) {
            for j in 0..i {
                lower[i][j] = (self.products[i][j] - dot(&lower[i][..j], &lower[j][..j])) * inverse_pivots[j];
            }
            let unexplained = self.products[i][i] - dot(&lower[i][..i], &lower[i][..i]);
            if unexplained > REDUNDANT * self.products[i][i] {
                inverse_pivots[i] = 1.0 / unexplained.sqrt();
            }
        }
        Lower { lower, inverse_pivots }
    }

    /// Solves for the `wanted` terms.
    pub fn solve(&self, wanted: [bool; N]) -> Solution<N> {
        self.solve_by(&self.factor(wanted))
    }

    /// Solves for the terms of one of its factors.
    #[inline]
    pub fn solve_by(&self, factor: &Lower<N>) -> Solution<N> {
        let coefficients = factor.solve(&self.moments);
        let inverse_pivots = factor.inverse_pivots;
        let fitted = inverse_pivots.map(|pivot| pivot > 0.0);
        let last_variance = if fitted[N - 1] { inverse_pivots[N - 1].powi(2) } else { f64::INFINITY };
        Solution { coefficients, fitted, last_variance }
    }
}

/// The Cholesky factor L of XᵀX.
#[derive(Debug, Clone)]
pub struct Lower<const N: usize> {
    lower: [[f64; N]; N],
    inverse_pivots: [f64; N],
}

/// The sum of the products, as far as the shorter goes.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl<const N: usize> Lower<N> {
    /// L⁻¹ times a vector.
    #[inline]
    fn divide(&self, values: &[f64; N]) -> [f64; N] {
        let mut result = [0.0; N];
        for i in 0..N {
            result[i] = (values[i] - dot(&self.lower[i][..i], &result[..i])) * self.inverse_pivots[i];
        }
        result
    }

    /// (XᵀX)⁻¹ times a vector, with zero for the terms left out.
    #[inline]
    pub fn solve(&self, values: &[f64; N]) -> [f64; N] {
        let mut result = self.divide(values);
        for i in (0..N).rev() {
            let later: f64 = (i + 1..N).map(|j| self.lower[j][i] * result[j]).sum();
            result[i] = (result[i] - later) * self.inverse_pivots[i];
        }
        result
    }

    /// xᵀ(XᵀX)⁻¹x: the part of an observation with these terms that the fit absorbs.
    pub fn leverage(&self, terms: &[f64; N]) -> f64 {
        let reduced = self.divide(terms);
        dot(&reduced, &reduced)
    }
}

impl<const N: usize> Solution<N> {
    /// The fitted value for these terms.
    #[inline]
    pub fn predict(&self, terms: &[f64; N]) -> f64 {
        self.coefficients.iter().zip(terms).map(|(c, t)| c * t).sum()
    }

    /// The number of terms fitted.
    pub fn rank(&self) -> usize {
        self.fitted.iter().filter(|&&fitted| fitted).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For a straight line, the slope is Sxy / Sxx and its variance 1 / Sxx.
    #[test]
    fn a_line_has_the_textbook_slope_and_variance() {
        let mut normal = Normal::default();
        for (x, y) in [(1.0, 1.0), (2.0, 3.0), (3.0, 2.0), (4.0, 6.0)] {
            normal.add(&[1.0, x], y);
        }
        let line = normal.solve([true; 2]);
        assert!((line.coefficients[1] - 7.0 / 5.0).abs() < 1e-12);
        assert!((line.coefficients[0] + 0.5).abs() < 1e-12);
        assert!((line.last_variance - 1.0 / 5.0).abs() < 1e-12);
    }

    #[test]
    fn a_redundant_term_is_left_out() {
        let mut normal = Normal::default();
        for x in [1.0, 2.0, 4.0, 5.0] {
            normal.add(&[1.0, x, 3.0 - x, x * x], 2.0 + x * x);
        }
        let parabola = normal.solve([true; 4]);
        assert_eq!(parabola.fitted, [true, true, false, true]);
        assert!((parabola.coefficients[3] - 1.0).abs() < 1e-12);
        assert_eq!(normal.solve([true, true, true, false]).last_variance, f64::INFINITY);
    }
}
