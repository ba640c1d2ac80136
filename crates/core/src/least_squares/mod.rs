//! Small linear regressions, by Cholesky factorisation of the normal equations.
//!
//! Millions of these are solved in a run, so they live on the stack. Callers centre their
//! columns, which keeps the normal equations accurate, and put the term of interest last.

mod cholesky;
mod whitening;
mod wide;

pub use cholesky::dot;
pub use whitening::{inverse, whitening};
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
        let mut lower = [[0.0; N]; N];
        cholesky::factor(
            N,
            self.products.as_flattened(),
            |term| wanted[term],
            REDUNDANT,
            lower.as_flattened_mut(),
        );
        Lower(lower)
    }

    /// Solves for the `wanted` terms.
    pub fn solve(&self, wanted: [bool; N]) -> Solution<N> {
        self.solve_by(&self.factor(wanted))
    }

    /// Solves for the terms of one of its factors.
    #[inline]
    pub fn solve_by(&self, factor: &Lower<N>) -> Solution<N> {
        Solution {
            coefficients: factor.solve(&self.moments),
            fitted: std::array::from_fn(|term| factor.0[term][term] > 0.0),
            last_variance: cholesky::last_variance(factor.0.as_flattened()),
        }
    }
}

/// The Cholesky factor L of XᵀX.
#[derive(Debug, Clone)]
pub struct Lower<const N: usize>([[f64; N]; N]);

impl<const N: usize> Lower<N> {
    /// (XᵀX)⁻¹ times a vector, with zero for the terms left out.
    #[inline]
    pub fn solve(&self, values: &[f64; N]) -> [f64; N] {
        let mut result = *values;
        cholesky::solve(self.0.as_flattened(), &mut result);
        result
    }

    /// xᵀ(XᵀX)⁻¹x: the part of an observation with these terms that the fit absorbs.
    pub fn leverage(&self, terms: &[f64; N]) -> f64 {
        let mut reduced = *terms;
        cholesky::divide(self.0.as_flattened(), &mut reduced);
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
