//! Regressions whose number of terms is known only at run time, and whose equations may have few of them.

use super::dot;

/// The sums XᵀX and, for each of several quantities, Xᵀy.
#[derive(Debug, Clone)]
pub struct Wide {
    terms: usize,
    /// Row by row; only the lower triangle is used.
    products: Vec<f64>,
    moments: Vec<Vec<f64>>,
}

/// The Cholesky factor of XᵀX, without the terms that those before them explain.
#[derive(Debug, Clone)]
pub struct Factor {
    lower: Vec<Vec<f64>>,
}

impl Wide {
    /// One with no observations.
    pub fn new(terms: usize, quantities: usize) -> Self {
        Self { terms, products: vec![0.0; terms * terms], moments: vec![vec![0.0; terms]; quantities] }
    }

    /// Adds an observation, given its terms that are not zero, by index. An index may come twice.
    #[inline]
    pub fn add(&mut self, terms: &[(usize, f64)], values: &[f64]) {
        for &(i, term) in terms {
            for &(j, other) in terms.iter().filter(|(j, _)| *j <= i) {
                self.products[i * self.terms + j] += term * other;
            }
            self.moments.iter_mut().zip(values).for_each(|(moments, value)| moments[i] += term * value);
        }
    }

    /// Adds all the observations of another.
    pub fn add_all(&mut self, other: &Self) {
        let own = self.products.iter_mut().chain(self.moments.iter_mut().flatten());
        own.zip(other.products.iter().chain(other.moments.iter().flatten()))
            .for_each(|(sum, amount)| *sum += amount);
    }

    /// The sum over the observations of the product of two terms.
    pub fn product(&self, i: usize, j: usize) -> f64 {
        self.products[i.max(j) * self.terms + i.min(j)]
    }

    /// Xᵀy for one quantity.
    pub fn moments(&self, quantity: usize) -> &[f64] {
        &self.moments[quantity]
    }

    /// Leaves out each term of which those before it explain all but the part `redundant`.
    pub fn factor(&self, redundant: f64) -> Factor {
        let mut lower: Vec<Vec<f64>> = Vec::with_capacity(self.terms);
        for i in 0..self.terms {
            let mut row = Vec::with_capacity(i + 1);
            for (j, earlier) in lower.iter().enumerate() {
                row.push((self.product(i, j) - dot(&row, earlier)) * earlier[j]);
            }
            let unexplained = self.product(i, i) - dot(&row, &row);
            // The diagonal holds reciprocals.
            row.push(if unexplained > redundant * self.product(i, i) {
                1.0 / unexplained.sqrt()
            } else {
                0.0
            });
            lower.push(row);
        }
        Factor { lower }
    }
}

impl Factor {
    /// Whether a term is fitted.
    pub fn has(&self, term: usize) -> bool {
        self.lower[term][term] > 0.0
    }

    /// The number of terms fitted.
    pub fn rank(&self) -> usize {
        (0..self.lower.len()).filter(|&term| self.has(term)).count()
    }

    /// The variance of the last coefficient for observations of unit variance; infinite if it is not fitted.
    pub fn last_variance(&self) -> f64 {
        self.lower
            .last()
            .and_then(|row| row.last())
            .filter(|&&pivot| pivot > 0.0)
            .map_or(f64::INFINITY, |pivot| pivot * pivot)
    }

    /// (XᵀX)⁻¹ times some moments, with zero for the terms left out.
    pub fn solve(&self, moments: &[f64]) -> Vec<f64> {
        let mut values: Vec<f64> = Vec::with_capacity(moments.len());
        for (i, row) in self.lower.iter().enumerate() {
            values.push((moments[i] - dot(&values, row)) * row[i]);
        }
        for (i, row) in self.lower.iter().enumerate().rev() {
            values[i] *= row[i];
            let solved = values[i];
            values[..i].iter_mut().zip(row).for_each(|(value, factor)| *value -= factor * solved);
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differences_give_the_values_but_for_a_constant() {
        let (values, mut normal) = ([3.0, -1.0, 4.0, 1.5], Wide::new(4, 1));
        for (a, b) in [(0, 1), (2, 1), (3, 0), (2, 2), (1, 3)] {
            normal.add(&[(a, 1.0), (b, -1.0)], &[values[a] - values[b]]);
        }
        let factor = normal.factor(1e-9);
        assert!(factor.rank() == 3 && !factor.has(3));
        assert!(
            factor
                .solve(normal.moments(0))
                .iter()
                .zip(values)
                .all(|(found, value)| (found - (value - 1.5)).abs() < 1e-12)
        );
    }
}
