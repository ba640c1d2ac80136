//! How much each part of a period counts in its rate.

use crate::DhdtSettings;
use icemass_core::units::YEAR_S;

/// A place that misses more than this share of the period cannot tell its rate. It is a fifth of the time, at one end.
const MAX_UNSEEN: f64 = 0.1;

/// The share in a least-squares slope of all change before a time: `3u² − 2u³`, where u is the part of the period gone.
pub(super) fn share_before(time_yr: f64, [start_yr, end_yr]: [f64; 2]) -> f64 {
    let gone = ((time_yr - start_yr) / (end_yr - start_yr)).clamp(0.0, 1.0);
    gone * gone * (3.0 - 2.0 * gone)
}

/// Whether visits from a first to a last time see too little of the period.
pub(super) fn is_partial([first_yr, last_yr]: [f64; 2], settings: &DhdtSettings) -> bool {
    let Some(period_yr) = period_yr(settings) else { return false };
    share_before(first_yr, period_yr) + 1.0 - share_before(last_yr, period_yr) > MAX_UNSEEN
}

/// The years that such visits give a rate for: the period, or else their own.
pub(super) fn window_yr(own_yr: [f64; 2], settings: &DhdtSettings) -> [f64; 2] {
    period_yr(settings).filter(|_| !is_partial(own_yr, settings)).unwrap_or(own_yr)
}

fn period_yr(settings: &DhdtSettings) -> Option<[f64; 2]> {
    settings.period_s.map(|period_s| period_s.map(|time_s| time_s / YEAR_S))
}
