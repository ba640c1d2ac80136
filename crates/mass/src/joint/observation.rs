//! What another technique says of the mass.

use icemass_core::{Budget, MassSeries};
use ndarray::Array1;

/// A weighted sum of the squares' masses, as another technique measured it.
pub struct Observation {
    /// What the trend of each square counts for in it.
    pub sees: Array1<f64>,
    /// What the swings of each count for. Without them only its rate is used.
    pub sees_swings: Option<Array1<f64>>,
    /// The sum through time.
    pub series: MassSeries,
}

/// The rate that another technique alone gives for some basins.
#[derive(Debug)]
pub struct Witness {
    /// The numbers of the basins.
    pub basins: Vec<usize>,
    /// Their rate of mass.
    pub gt_per_yr: f64,
    /// Its errors.
    pub errors: Budget,
}

impl Witness {
    /// Its distance from the rate that the heights give, in sigmas of the difference.
    pub(super) fn sigmas_from(&self, gt_per_yr: f64, errors: &Budget) -> f64 {
        let mut of_difference = errors.clone();
        of_difference.add(&self.errors, -1.0);
        (self.gt_per_yr - gt_per_yr).abs() / of_difference.sigmas()[0]
    }
}

/// All that the other techniques have measured.
pub struct Evidence {
    /// These update the mass.
    pub observations: Vec<Observation>,
    /// These tell how far the techniques disagree.
    pub witnesses: Vec<Witness>,
}
