//! The coefficients of a field on the sphere.

/// Fully normalised coefficients.
#[derive(Debug, Clone, PartialEq)]
pub struct Spectrum {
    degree: usize,
    /// The cosine and the sine term, in the sequence of [`orders`].
    pub pairs: Vec<[f64; 2]>,
}

/// The Earth's gravity in about one month.
#[derive(Debug, Clone)]
pub struct MonthlyField {
    /// The middle of its days.
    pub time_yr: f64,
    /// Its Stokes coefficients, from degree 1.
    pub stokes: Spectrum,
}

/// The degree and the order of every coefficient up to a degree, order by order.
pub fn orders(degree: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..=degree).flat_map(move |m| (m..=degree).map(move |n| (n, m)))
}

impl Spectrum {
    /// A field that is zero everywhere.
    pub fn zeros(degree: usize) -> Self {
        Self { degree, pairs: vec![[0.0; 2]; (degree + 1) * (degree + 2) / 2] }
    }

    /// Its highest degree.
    pub fn degree(&self) -> usize {
        self.degree
    }

    fn place(&self, n: usize, m: usize) -> usize {
        m * (2 * self.degree + 1 - m) / 2 + n
    }

    /// The terms of degree `n` and order `m`, which are zero beyond its own degree.
    pub fn at(&self, n: usize, m: usize) -> [f64; 2] {
        if n > self.degree { [0.0; 2] } else { self.pairs[self.place(n, m)] }
    }

    /// Those terms, to change.
    pub fn at_mut(&mut self, n: usize, m: usize) -> &mut [f64; 2] {
        let place = self.place(n, m);
        &mut self.pairs[place]
    }

    /// The same field, cut off at another degree or filled with zeros up to it.
    #[must_use]
    pub fn to_degree(&self, degree: usize) -> Self {
        Self { degree, pairs: orders(degree).map(|(n, m)| self.at(n, m)).collect() }
    }

    /// With each degree multiplied by its own factor.
    #[must_use]
    pub fn times(mut self, factor: impl Fn(usize) -> f64) -> Self {
        let factors: Vec<f64> = (0..=self.degree).map(factor).collect();
        for (pair, (n, _)) in self.pairs.iter_mut().zip(orders(self.degree)) {
            *pair = pair.map(|term| term * factors[n]);
        }
        self
    }

    /// Its sum with `weight` times another field.
    #[must_use]
    pub fn plus(mut self, other: &Self, weight: f64) -> Self {
        for (sum, (n, m)) in self.pairs.iter_mut().zip(orders(self.degree)) {
            let [cos, sin] = other.at(n, m);
            *sum = [sum[0] + weight * cos, sum[1] + weight * sin];
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_term_has_its_place_in_the_sequence() {
        let spectrum = Spectrum::zeros(7);
        assert!(orders(7).map(|(n, m)| spectrum.place(n, m)).eq(0..spectrum.pairs.len()));
    }
}
