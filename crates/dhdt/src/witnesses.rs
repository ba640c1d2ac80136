//! Settling doubts. A sudden jump in one visit may be cloud or a drained lake. Cloud spoils one orbit,
//! so the jump is real if the nearest place that another orbit saw at about that time shows it too.

use crate::history::SOON_YR;
use crate::rows::SAME_TIME_S;
use crate::trend::{Departure, Trend, height_at_m};
use icemass_core::units::YEAR_S;
use rstar::RTree;
use rstar::primitives::GeomWithData;

const REACH_M: f64 = 15e3;
/// Two jumps agree if neither is more than this many times the other.
const AGREEMENT: f64 = 4.0;

/// Gives back the visits that witnesses bear out. Returns at how many places.
pub(crate) fn hear(trends: &mut [Trend]) -> usize {
    if trends.iter().all(|trend| trend.doubt.is_none()) {
        return 0;
    }
    let place = |(index, trend): (usize, &Trend)| GeomWithData::new(trend.rate.place_m(), index);
    let tree = RTree::bulk_load(trends.iter().enumerate().map(place).collect());
    let is_borne_out = |place_m: [f64; 2], jump: &Departure| {
        let near =
            tree.nearest_neighbor_iter_with_distance_2(&place_m).take_while(|(_, m2)| *m2 <= REACH_M.powi(2));
        let seen_m = near.filter_map(|(witness, _)| jump_near_m(&trends[witness.data], jump.time_yr)).next();
        seen_m.is_some_and(|seen_m| (1.0 / AGREEMENT..=AGREEMENT).contains(&(seen_m / jump.height_m)))
    };
    let is_real = |trend: &Trend| {
        let Some(doubt) = &trend.doubt else { return false };
        doubt.jumps.iter().all(|jump| is_borne_out(trend.rate.place_m(), jump))
    };
    let verdicts: Vec<bool> = trends.iter().map(is_real).collect();
    for (trend, &is_real) in trends.iter_mut().zip(&verdicts) {
        if let Some(doubt) = trend.doubt.take().filter(|_| is_real) {
            *trend = Trend { offsets: std::mem::take(&mut trend.offsets), ..doubt.otherwise };
        }
    }
    verdicts.iter().filter(|&&is_real| is_real).count()
}

/// How far a place stood from its usual history at about one time, as seen from another orbit.
fn jump_near_m(trend: &Trend, time_yr: f64) -> Option<f64> {
    let apart_yr = |visit: &Departure| (visit.time_yr - time_yr).abs();
    let is_witness = |visit: &&Departure| (SAME_TIME_S / YEAR_S..=SOON_YR).contains(&apart_yr(visit));
    if let Some(jump) = trend.doubt.iter().flat_map(|doubt| &doubt.jumps).find(is_witness) {
        return Some(jump.height_m);
    }
    let visit = trend.history.iter().find(is_witness)?;
    let others: Vec<Departure> =
        trend.history.iter().copied().filter(|other| apart_yr(other) > SOON_YR).collect();
    (!others.is_empty()).then(|| visit.height_m - height_at_m(&others, visit.time_yr))
}
