//! What some independent errors do at each time.

use ndarray::Array2;
use std::sync::{Arc, OnceLock};

/// By time and error. Its copies share one table, since every cell of a map has one.
#[derive(Debug, Clone)]
pub struct Effects(Arc<Table>);

#[derive(Debug)]
struct Table {
    by_error: Array2<f64>,
    /// By time and time, if each error has the variance one.
    covariances: OnceLock<Array2<f64>>,
}

impl Effects {
    /// From the effects by time and error.
    pub fn new(by_error: Array2<f64>) -> Self {
        Self(Arc::new(Table { by_error, covariances: OnceLock::new() }))
    }

    /// The variance of a weighted sum over times, if each error has the variance one.
    pub fn variance(&self, weights: &[(usize, f64)]) -> f64 {
        let covariances = self.0.covariances.get_or_init(|| self.dot(&self.t()));
        let terms = || weights.iter().filter(|(_, weight)| *weight != 0.0);
        let mut sum = 0.0;
        for &(time, weight) in terms() {
            sum += weight * terms().map(|&(other, by)| by * covariances[(time, other)]).sum::<f64>();
        }
        // Rounding can take a sum that cancels below zero.
        if sum < 0.0 { 0.0 } else { sum }
    }
}

impl std::ops::Deref for Effects {
    type Target = Array2<f64>;

    fn deref(&self) -> &Array2<f64> {
        &self.0.by_error
    }
}

impl PartialEq for Effects {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}
