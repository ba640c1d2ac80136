//! The errors that came with a map, or with maps through time.

use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

/// Each map has an error of its own, which near cells share.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MapErrors {
    /// By cell and map; in m, or in m/yr for rates.
    pub sigmas: Array2<f32>,
    /// What an error of one in a map does to a cell's height, by the maps' times and by map.
    pub effects: Array2<f64>,
    /// The distance at which the correlation of two cells falls to 1/e.
    pub correlation_m: f64,
}

impl MapErrors {
    /// What an error of one in each map does to a weighted sum over the maps' times.
    pub fn effects_on(&self, weights: &[(usize, f64)]) -> Array1<f64> {
        let mut effects = Array1::zeros(self.effects.ncols());
        for &(time, weight) in weights {
            effects.scaled_add(weight, &self.effects.row(time));
        }
        effects
    }

    /// The standard deviation of such a sum in each cell.
    pub fn sigmas_of(&self, weights: &[(usize, f64)]) -> Array1<f64> {
        let effects = self.effects_on(weights);
        self.sigmas.map_axis(ndarray::Axis(1), |sigmas| {
            sigmas
                .iter()
                .zip(&effects)
                .map(|(&sigma, effect)| (f64::from(sigma) * effect).powi(2))
                .sum::<f64>()
                .sqrt()
        })
    }
}
