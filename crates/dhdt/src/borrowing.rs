//! The period's rate for places that were seen in only part of it.
//!
//! Such a place knows its own years. How those differed from the whole period it takes from the nearest places
//! that saw it all. This is what ties the tracks of ICESat to those of ICESat-2, through their crossings.

use crate::history::OTHER_RATE_M_PER_YR;
use crate::trend::{Trend, height_at_m};
use icemass_core::statistics::{mean, regression};
use rstar::RTree;
use rstar::primitives::GeomWithData;

const LENDERS: usize = 8;
/// Lenders nearer than this count alike, and further ones by the inverse square of their distance; and each by that of its relative sigma.
const NEAR_M: f64 = 1000.0;
/// A lender's history is read at this many even times.
const SAMPLES: usize = 24;

/// Completes every partial trend, if any trend is whole. Returns how many it completed.
pub(crate) fn complete(trends: &mut [Trend]) -> usize {
    let is_whole = |trend: &Trend| !trend.is_partial && !trend.history.is_empty();
    let partial: Vec<usize> = (0..trends.len()).filter(|&index| trends[index].is_partial).collect();
    if partial.is_empty() || !trends.iter().any(is_whole) {
        return 0;
    }
    let whole = trends.iter().enumerate().filter(|(_, trend)| is_whole(trend));
    let tree = RTree::bulk_load(
        whole.map(|(index, trend)| GeomWithData::new(trend.rate.place_m(), index)).collect(),
    );
    for &index in &partial {
        let partial = &trends[index];
        let own_yr = [partial.history[0].time_yr, partial.history[partial.history.len() - 1].time_yr];
        let mut loans = Vec::new();
        for (lender, m2) in tree.nearest_neighbor_iter_with_distance_2(&partial.rate.place_m()).take(LENDERS)
        {
            let lender = &trends[lender.data];
            // A sigma across a gap grows with the rate, and the weight must not.
            let doubt = lender.rate.sigma_m_per_yr / (lender.rate.dhdt_m_per_yr.abs() + OTHER_RATE_M_PER_YR);
            loans.push((doubt.powi(-2) / (m2 + NEAR_M.powi(2)), line_in(lender, own_yr)));
        }
        let total: f64 = loans.iter().map(|(weight, _)| weight).sum();
        let average = |value: &dyn Fn(&Excess) -> f64| {
            loans.iter().map(|(weight, excess)| weight * value(excess)).sum::<f64>() / total
        };
        let level_m = average(&|excess| excess.level_m);
        let slope_m_per_yr = average(&|excess| excess.slope_m_per_yr);
        let spread_m_per_yr = average(&|excess| (excess.slope_m_per_yr - slope_m_per_yr).powi(2)).sqrt();

        let borrower = &mut trends[index];
        borrower.is_partial = false;
        // Its rate now follows the lenders' times.
        borrower.visit_weights.clear();
        borrower.rate.dhdt_m_per_yr -= slope_m_per_yr;
        borrower.rate.sigma_m_per_yr = borrower.rate.sigma_m_per_yr.hypot(spread_m_per_yr);
        for anomaly in &mut borrower.rate.anomalies {
            let years = f64::from(anomaly.since_2000_yr) - mean(own_yr);
            anomaly.height_m += (level_m + slope_m_per_yr * years) as f32;
        }
    }
    partial.len()
}

/// How much higher a place stood in some years than its trend line, and how much faster it rose.
struct Excess {
    level_m: f64,
    slope_m_per_yr: f64,
}

fn line_in(lender: &Trend, [first_yr, last_yr]: [f64; 2]) -> Excess {
    let points: [[f64; 2]; SAMPLES] = std::array::from_fn(|sample| {
        let time_yr = first_yr + (last_yr - first_yr) * (sample as f64 + 0.5) / SAMPLES as f64;
        [time_yr, height_at_m(&lender.history, time_yr)]
    });
    Excess { level_m: mean(points.map(|[_, height_m]| height_m)), slope_m_per_yr: regression(&points).0 }
}
