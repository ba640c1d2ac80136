//! From the products uᵀC⁻¹v of a system's extra rows to its prediction.
//!
//! Generalised least squares for the trend gives ẑ = cᵀC⁻¹z + rᵀG⁻¹FᵀC⁻¹z and
//! σ² = C₀ − cᵀC⁻¹c + rᵀG⁻¹r, with G = FᵀC⁻¹F and r = f₀ − FᵀC⁻¹c (Cressie 1993, section 3.4).
//! Eliminating the trend terms one by one evaluates both.

use super::system::JITTER;
use crate::data::MAX_DRIFTS;
use crate::{Prediction, Variogram};

/// The extra rows: covariances to the target, values, ones, and the drifts.
pub(super) const EXTRA: usize = 3 + MAX_DRIFTS;
pub(super) const TARGET: usize = 0;
pub(super) const VALUE: usize = 1;
pub(super) const ONE: usize = 2;
/// A drift is left out where the constant explains all but this part of it.
const REDUNDANT: f64 = 1e-10;

/// The extra rows, once the trend is taken out of them.
pub(super) struct Detrended {
    pub(super) products: [[f64; EXTRA]; EXTRA],
    /// Each of them as a sum of the rows that it began with.
    pub(super) mixtures: [[f64; EXTRA]; EXTRA],
    /// The square of each term of the trend when it was taken out; infinite if it was not.
    pub(super) pivots: [f64; EXTRA],
    pub(super) lost_drift: bool,
}

impl Detrended {
    /// Only the first `rows` are in use.
    pub(super) fn new(mut products: [[f64; EXTRA]; EXTRA], rows: usize) -> Self {
        // The drifts are relative to the target's, so f₀ is 1 for the constant and 0 for them.
        products[ONE][TARGET] -= 1.0;
        products[TARGET][ONE] -= 1.0;
        let sizes: [f64; EXTRA] = std::array::from_fn(|term| products[term][term]);
        let mut mixtures: [[f64; EXTRA]; EXTRA] =
            std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)));
        let mut pivots = [f64::INFINITY; EXTRA];
        let mut lost_drift = false;
        for term in ONE..rows {
            let pivot = products[term];
            let mixture = mixtures[term];
            if pivot[term] > REDUNDANT * sizes[term] {
                pivots[term] = pivot[term];
                for row in (0..ONE).chain(term + 1..rows) {
                    let factor = pivot[row] / pivot[term];
                    products[row].iter_mut().zip(pivot).for_each(|(entry, other)| *entry -= factor * other);
                    mixtures[row].iter_mut().zip(mixture).for_each(|(entry, other)| *entry -= factor * other);
                }
            } else {
                lost_drift |= sizes[term] > 0.0;
            }
        }
        Self { products, mixtures, pivots, lost_drift }
    }

    /// `level` is what was taken out of the values.
    pub(super) fn prediction(&self, level: f64, Variogram { sill, nugget, .. }: Variogram) -> Prediction {
        // Without any neighbour, not even the constant was taken out.
        if self.pivots[ONE].is_infinite() {
            return Prediction::NONE;
        }
        Prediction {
            value: level + self.products[TARGET][VALUE],
            variance: (sill * (1.0 - self.products[TARGET][TARGET]) + nugget).max(JITTER * sill),
            lost_drift: self.lost_drift,
        }
    }
}
