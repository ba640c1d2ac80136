//! The variances that the means around one place call for: the posterior mean of their logarithms,
//! under the restricted likelihood and a prior that is flat over a lattice of candidates.

use super::average::Mean;
use super::model::{Parts, Scales, products, terms_and_values, trend_precision};
use super::shape::Metric;
use icemass_core::arrays::row;
use icemass_core::least_squares::dot;
use ndarray::Array2;

/// The smooth field's sill runs from a still interior to a draining lake, in powers of ten.
const SILL_DECADES: [f64; 13] = [-4.0, -3.2, -2.4, -1.6, -0.8, 0.0, 0.8, 1.6, 2.4, 3.2, 4.0, 4.8, 5.6];
/// The rough field's sill, over the smooth one's.
const ROUGH_DECADES: [f64; 3] = [-3.5, -1.5, 0.5];
/// The variance of a drift's coefficient, from none to 5 m/yr for each of its units.
const DRIFT_DECADES: [f64; 4] = [-3.0, -0.5, 0.5, 1.5];
/// A larger sill cannot catch up once it is this far behind in log-likelihood.
const HOPELESS: f64 = 8.0;

pub(super) fn scales(means: &[&Mean], metric: Metric, drifts: usize) -> Scales {
    let parts = Parts::of(means, metric);
    let columns = terms_and_values(means, drifts);
    let mut candidates: Vec<(f64, Scales)> = Vec::new();
    for rough in ROUGH_DECADES {
        let mut best = f64::MIN;
        for sill in SILL_DECADES {
            let mut scales = Scales::default();
            scales.0[..2].copy_from_slice(&[sill, rough].map(|decades| decades * std::f64::consts::LN_10));
            let found = with_each_drift(&parts, &columns, scales);
            let here = found.iter().map(|(likelihood, _)| *likelihood).fold(f64::MIN, f64::max);
            candidates.extend(found);
            best = best.max(here);
            if here < best - HOPELESS {
                break;
            }
        }
    }
    let best = candidates.iter().map(|(likelihood, _)| *likelihood).fold(f64::MIN, f64::max);
    Scales::weighted_mean(
        candidates.into_iter().map(|(likelihood, scales)| ((likelihood - best).exp(), scales)),
    )
}

/// `−2 ln L = ln|C| + ln|G| + Σ ln τ² + zᵀC⁻¹z − bᵀG⁻¹b`, with `G = FᵀC⁻¹F + diag(0, 1/τ²)` and `b = FᵀC⁻¹z`
/// (Rasmussen and Williams 2006, eqs 2.44 and 2.45). The last of the `columns` is z.
fn with_each_drift(parts: &Parts, columns: &Array2<f64>, mut scales: Scales) -> Vec<(f64, Scales)> {
    let factor = parts.covariance(&scales).factor();
    let drifts = columns.nrows() - 2;
    let products = products(&factor.whiten_rows(columns));
    let moments = row(&products, 1 + drifts);
    let fixed = factor.log_determinant();
    let candidate = |choice: usize| {
        for term in 0..drifts {
            scales.0[2 + term] = DRIFT_DECADES
                [choice / DRIFT_DECADES.len().pow(term as u32) % DRIFT_DECADES.len()]
                * std::f64::consts::LN_10;
        }
        let trend = trend_precision(|i, j| products[[i, j]], drifts, &scales).factor();
        let explained = trend.whiten(moments[..=drifts].to_vec());
        let misfit = moments[1 + drifts] - dot(&explained, &explained);
        (-0.5 * (fixed + trend.log_determinant() + scales.0[2..].iter().sum::<f64>() + misfit), scales)
    };
    (0..DRIFT_DECADES.len().pow(drifts as u32)).map(candidate).collect()
}
