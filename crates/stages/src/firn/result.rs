//! What the `firn` stage finds.

use icemass_core::FirnChange;
use icemass_core::time::Slope;
use icemass_firn::Sampling;
use icemass_mass::FirnHistory;
use serde::Serialize;

/// The firn of every ice cell.
pub(crate) struct Firn {
    pub(crate) changes: Vec<FirnChange>,
    /// Which cells are above the equilibrium line, where a model tells.
    pub(crate) is_above_line: Option<Vec<bool>>,
    pub(crate) history: FirnHistory,
}

/// Some times, and what the height at each counts for in a rate.
#[derive(Serialize)]
pub(crate) struct TimeWeights {
    pub(crate) times_yr: Vec<f64>,
    pub(crate) weights: Vec<(usize, f64)>,
}

impl TimeWeights {
    /// From years with their weights; `None` without any.
    pub(crate) fn of(weights: &[(f64, f64)]) -> Option<Self> {
        let (times_yr, weights): (Vec<f64>, Vec<f64>) = weights.iter().copied().unzip();
        (!times_yr.is_empty()).then(|| Self { times_yr, weights: weights.into_iter().enumerate().collect() })
    }

    /// For a history that is known in each month of a span; `None` if that is too short to have a rate.
    pub(crate) fn monthly(span_yr: [f64; 2]) -> Option<Self> {
        let times_yr = Sampling::even(span_yr).months_yr();
        Some(Self { weights: Slope::over(span_yr)?.weights(&times_yr), times_yr })
    }
}

impl Firn {
    /// The rate that some weights find in the swings of each cell's air. It is empty without any swings.
    pub(crate) fn swing_slopes_m_per_yr(&self, slope: &TimeWeights) -> Vec<f64> {
        self.smoothed(self.history.swings.clone().detrend(&slope.times_yr, &slope.weights))
    }

    fn smoothed(&self, of_columns: Vec<f64>) -> Vec<f64> {
        match &self.history.smoothing {
            Some(smoothing) if !of_columns.is_empty() => smoothing.apply(of_columns.into_iter()),
            _ => of_columns,
        }
    }

    /// Makes the air's trend the one that a `slope` finds.
    pub(crate) fn retrend(&mut self, slope: &TimeWeights) {
        let of_columns = self.history.swings.detrend(&slope.times_yr, &slope.weights);
        let slopes_m_per_yr = self.smoothed(of_columns);
        for (change, slope_m_per_yr) in self.changes.iter_mut().zip(slopes_m_per_yr) {
            change.air_m_per_yr += slope_m_per_yr;
        }
    }
}
