//! The error of a step across years without any satellite, as between ICESat and ICESat-2.
//!
//! Heights on one side of such a gap say nothing of its size, however many they are. Only a site that was visited on
//! both sides does, and only for the ice near it. Elsewhere the fit carries on its histories, which may be wrong.

use super::model::Model;
use crate::ALL_DRAWS;
use crate::algebra::{DRAWS, Dice};
use icemass_core::time::year_of;
use icemass_core::units::YEAR_S;
use icemass_core::{Epochs, Sensor};
use ndarray::{Array2, Array3, s};

const LEAST_GAP_S: f64 = 1.5 * YEAR_S;
/// Far from any tie, the rate in the gap is in doubt by this part of the cell's mean rate. It was set on simulations.
const RATE_PART: f64 = 0.42;
/// A tie's hold falls to 1/e at this distance.
const TIE_M: f64 = 20e3;
/// Glaciers speed up and stall alike over about this distance.
const ALIKE_M: f64 = 150e3;
const DICE: Dice = Dice(2);

/// The times without a pass. An aircraft sees too little of a window to end one, unless it is all that there is.
fn gaps_s(model: &Model<'_>) -> Vec<[f64; 2]> {
    let passes = &model.data.passes;
    let has_satellite = passes.iter().any(|pass| pass.sensor != Sensor::Atm);
    let counted = passes.iter().filter(|pass| !has_satellite || pass.sensor != Sensor::Atm);
    let times_s: Vec<f64> = counted.map(|pass| pass.time_s).collect();
    times_s.windows(2).filter(|pair| pair[1] - pair[0] > LEAST_GAP_S).map(|pair| [pair[0], pair[1]]).collect()
}

/// The sites that have a sound visit on each side of a gap.
fn ties_m(model: &Model<'_>, [start_s, end_s]: [f64; 2]) -> Vec<[f64; 2]> {
    let slack_s = 0.1 * (end_s - start_s);
    let tied = model.data.places.iter().filter(|place| {
        let sound = place.visits.clone().filter(|&visit| !model.weights.is_edited(visit));
        let mut times_s = sound.map(|visit| model.data.visits[visit].time_s);
        times_s.next().is_some_and(|first_s| first_s < start_s + slack_s)
            && times_s.any(|time_s| time_s > end_s - slack_s)
    });
    tied.map(|place| place.site.place_m).collect()
}

/// For each gap, a map that is zero but for its draws, and a history that ramps across the gap.
/// They are by cell and gap, and by gap and epoch; each then by the estimate and its draws.
pub(super) fn steps(model: &Model<'_>, epochs: &Epochs, dh_m: &Array2<f32>) -> [Array3<f32>; 2] {
    let gaps_s = gaps_s(model);
    let window = model.window;
    let mut maps_m = Array3::zeros((window.ice.len(), gaps_s.len(), 1 + ALL_DRAWS));
    let mut ramps = Array3::zeros((gaps_s.len(), epochs.times_s.len(), 1 + ALL_DRAWS));
    let [first_s, last_s] = epochs.span_s();
    for (gap, &[start_s, end_s]) in gaps_s.iter().enumerate() {
        let gone = |time_s: f64| ((time_s - start_s) / (end_s - start_s)).clamp(0.0, 1.0);
        for (epoch, &time_s) in epochs.times_s.iter().enumerate() {
            ramps[(gap, epoch, 0)] = (gone(time_s) - gone(epochs.times_s[epochs.reference])) as f32;
        }
        let ties_m = ties_m(model, [start_s, end_s]);
        for (position, ice) in window.ice.iter().enumerate() {
            let centre_m = window.grid.centre_m(ice.in_window);
            let apart_m2 =
                |tie_m: &[f64; 2]| (tie_m[0] - centre_m[0]).powi(2) + (tie_m[1] - centre_m[1]).powi(2);
            let distance_m = ties_m.iter().map(apart_m2).fold(f64::INFINITY, f64::min).sqrt();
            let whole_m = f64::from(dh_m[(position, epochs.times_s.len() - 1)] - dh_m[(position, 0)]);
            let in_gap_m = whole_m.abs() * (end_s - start_s) / (last_s - first_s);
            let sigma_m = (RATE_PART * in_gap_m * (1.0 - (-distance_m / TIE_M).exp())) as f32;
            for set in 0..ALL_DRAWS / DRAWS {
                let draws = DICE.of(set as u64).regional(year_of(end_s) as u64, centre_m, ALIKE_M) * sigma_m;
                let lanes = 1 + set * DRAWS..1 + (set + 1) * DRAWS;
                maps_m.slice_mut(s![position, gap, lanes]).assign(&ndarray::aview1(&draws.0[1..]));
            }
        }
    }
    [maps_m, ramps]
}
