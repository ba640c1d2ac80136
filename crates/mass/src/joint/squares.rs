//! The mass that the heights give, summed over the squares on which the techniques meet.

use icemass_core::Budget;
use ndarray::Array1;

#[derive(Debug)]
pub(crate) struct Squares {
    pub(crate) ice_m2: Array1<f64>,
    /// The ice that has a rate.
    pub(crate) observed_m2: Array1<f64>,
    pub(crate) gt_per_yr: Array1<f64>,
    /// They hold the regional errors too.
    pub(crate) errors: Vec<Budget>,
    pub(crate) regional_errors: Vec<Budget>,
}

/// Adds a weighted sum of some budgets to another.
pub(super) fn add_all(sum: &mut Budget, budgets: &[Budget], weights: &Array1<f64>) {
    for (budget, &weight) in budgets.iter().zip(weights).filter(|(_, weight)| **weight != 0.0) {
        sum.add(budget, weight);
    }
}
