//! Kriging with all the data as neighbours. Every target then has the same matrix, which is factored once.

use super::system::JITTER;
use super::trend::{Detrended, EXTRA, ONE, TARGET, VALUE};
use crate::dense::{Cholesky, Triangle, dot};
use crate::{Datum, Location, Prediction, Variogram};

pub(crate) struct Whole<'a> {
    data: &'a [Datum],
    variogram: Variogram,
    factor: Cholesky,
    /// The extra rows after the target's, whitened. Values and drifts are less those of the first datum.
    rows: [Vec<f64>; EXTRA - 1],
    /// Their products.
    products: [[f64; EXTRA]; EXTRA],
}

fn ranges_apart(a: &Location, b: &Location, variogram: Variogram) -> f64 {
    let [x_m, y_m] = [0, 1].map(|axis| a.place_m[axis] - b.place_m[axis]);
    (x_m * x_m + y_m * y_m).sqrt() / variogram.range_m
}

/// From distances in practical ranges to covariances in sills. Points in one place share the nugget.
fn covariances(mut values: Vec<f64>, variogram: Variogram) -> Vec<f64> {
    let coincident: Vec<usize> = (0..values.len()).filter(|&at| values[at] == 0.0).collect();
    variogram.model.correlate(&mut values);
    coincident.into_iter().for_each(|at| values[at] += variogram.nugget / variogram.sill);
    values
}

impl<'a> Whole<'a> {
    /// There must be some data.
    pub(crate) fn new(data: &'a [Datum], variogram: Variogram) -> Self {
        let Variogram { sill, nugget, .. } = variogram;
        let mut matrix = Triangle::between(data, |a, b| ranges_apart(&a.site, &b.site, variogram));
        matrix.values = covariances(matrix.values, variogram);
        matrix.add_to_diagonal(data.iter().map(|datum| (datum.variance + JITTER * (sill + nugget)) / sill));
        let factor = matrix.factor();
        let first = &data[0];
        let entry = |row: usize, datum: &Datum| match row {
            VALUE => datum.value - first.value,
            ONE => 1.0,
            _ => datum.site.drift[row - ONE - 1] - first.site.drift[row - ONE - 1],
        };
        let rows: [Vec<f64>; EXTRA - 1] = std::array::from_fn(|row| {
            factor.whiten(data.iter().map(|datum| entry(VALUE + row, datum)).collect())
        });
        let product = |i: usize, j: usize| {
            if i.min(j) == TARGET { 0.0 } else { dot(&rows[i - VALUE], &rows[j - VALUE]) }
        };
        let products = std::array::from_fn(|i| std::array::from_fn(|j| product(i, j)));
        Self { data, variogram, factor, rows, products }
    }

    fn prediction(&self, target: &Location, white: &[f64]) -> Prediction {
        if !target.is_known() {
            return Prediction::NONE;
        }
        let mut products = self.products;
        products[TARGET][TARGET] = dot(white, white);
        for (row, of_row) in (VALUE..).zip(&self.rows) {
            products[row][TARGET] = dot(white, of_row);
            products[TARGET][row] = products[row][TARGET];
        }
        // The trend takes the drifts relative to the target's.
        let first = &self.data[0];
        for (row, (own, of_first)) in (ONE + 1..).zip(target.drift.iter().zip(first.site.drift)) {
            let shift = own - of_first;
            products[row] = std::array::from_fn(|other| products[row][other] - shift * products[ONE][other]);
            products.iter_mut().for_each(|of_other| of_other[row] -= shift * of_other[ONE]);
        }
        Detrended::new(products, EXTRA).prediction(first.value, self.variogram)
    }

    pub(crate) fn predict(&self, targets: &[Location]) -> Vec<Prediction> {
        let of_target = |target: &Location| {
            let apart = self.data.iter().map(|datum| ranges_apart(&datum.site, target, self.variogram));
            covariances(apart.collect(), self.variogram)
        };
        let mut all: Vec<Vec<f64>> = targets.iter().map(of_target).collect();
        self.factor.whiten_all(&mut all);
        targets.iter().zip(all).map(|(target, white)| self.prediction(target, &white)).collect()
    }
}
