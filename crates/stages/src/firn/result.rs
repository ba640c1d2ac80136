//! What the `firn` stage finds.

use icemass_core::FirnChange;
use icemass_core::time::Slope;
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
    /// For a history that is known in each month of a span; `None` if that is too short to have a rate.
    pub(crate) fn monthly([start_yr, end_yr]: [f64; 2]) -> Option<Self> {
        let months = (12.0 * (end_yr - start_yr)).ceil() as u32;
        let times_yr: Vec<f64> = (0..=months).map(|month| start_yr + f64::from(month) / 12.0).collect();
        Some(Self { weights: Slope::over([start_yr, end_yr])?.weights(&times_yr), times_yr })
    }
}

impl Firn {
    /// Makes the air's trend the one that a `slope` finds.
    pub(crate) fn retrend(&mut self, slope: &TimeWeights) {
        let mut slopes_m_per_yr = self.history.swings.detrend(&slope.times_yr, &slope.weights);
        if let Some(smoothing) = &self.history.smoothing {
            slopes_m_per_yr = smoothing.apply(slopes_m_per_yr.into_iter());
        }
        for (change, slope_m_per_yr) in self.changes.iter_mut().zip(slopes_m_per_yr) {
            change.air_m_per_yr += slope_m_per_yr;
        }
    }
}
