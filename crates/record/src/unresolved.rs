//! The change that no shared history holds. It is not estimated, but it is part of the error.
//!
//! A cell is taken to stray from its fitted history by a random walk, the faster the more the cell changes. Heights
//! near the cell bound that, so it grows in gaps of space and of time.

use crate::ALL_DRAWS;
use crate::algebra::{DRAWS, Dice};
use ndarray::{Array1, ArrayView1};

/// In a year a cell strays by this part of its typical yearly change. It was set on simulations.
const YEARLY_PART: f64 = 0.2;
/// Heights stand for their whole cell no better than its straying in this time.
const REPRESENTS_YR: f64 = 0.008;
/// Over longer gaps than this it strays steadily, as a wrong rate would make it.
const PERSISTS_YR: f64 = 1.0;
/// Cells stray alike over about this distance and time.
const ALIKE_M: f64 = 20e3;
const ALIKE_YR: f64 = 2.0;
const DICE: Dice = Dice(1);

/// The walk's variance per year, from the change over each year or the nearest to that.
fn rate_m2_per_yr(dh_m: ArrayView1<'_, f64>, step_yr: f64) -> f64 {
    let lag = (step_yr.recip().round() as usize).clamp(1, dh_m.len() - 1);
    let squares = dh_m.iter().zip(dh_m.iter().skip(lag)).map(|(early_m, late_m)| (late_m - early_m).powi(2));
    icemass_core::statistics::mean(squares) * (YEARLY_PART / (lag as f64 * step_yr)).powi(2)
}

/// How far a cell may have strayed since the reference, at each epoch. `weights` are the inverse variances of the
/// heights near it. What they say is carried forward and back as in a Kalman smoother (Fraser and Potter 1969).
pub(crate) fn sigmas_m(
    dh_m: ArrayView1<'_, f64>,
    weights: ArrayView1<'_, f64>,
    step_yr: f64,
    reference: usize,
) -> Array1<f32> {
    let rate_m2_per_yr = rate_m2_per_yr(dh_m, step_yr);
    let bounded = weights.mapv(|weight| weight / (1.0 + weight * rate_m2_per_yr * REPRESENTS_YR));
    let mut all = bounded.clone();
    let last = bounded.len() - 1;
    for is_forward in [true, false] {
        let mut carried = 0.0;
        for epoch in (0..=last).map(|count| if is_forward { count } else { last - count }) {
            all[epoch] += carried;
            carried += bounded[epoch];
            carried /= 1.0 + carried * rate_m2_per_yr * step_yr;
        }
    }
    let sigma_m = |epoch: usize| {
        let bound_m2 = all[epoch].recip() + all[reference].recip();
        let free_m2 = rate_m2_per_yr * step_yr * epoch.abs_diff(reference) as f64;
        let walk_m2 = (bound_m2.recip() + free_m2.recip()).recip();
        let unseen_yr = walk_m2 / rate_m2_per_yr.max(f64::MIN_POSITIVE);
        (walk_m2 * (1.0 + unseen_yr / PERSISTS_YR)).sqrt() as f32
    };
    (0..=last).map(sigma_m).collect()
}

/// Draws with a variance of one at a place, for each of some increasing times.
pub(crate) fn draws(place_m: [f64; 2], times_yr: &[f64]) -> Vec<[f32; ALL_DRAWS]> {
    let first = (times_yr[0] / ALIKE_YR) as usize;
    let at_knot = |knot: usize| {
        let sets: [_; ALL_DRAWS / DRAWS] =
            std::array::from_fn(|set| DICE.of(set as u64).regional(knot as u64, place_m, ALIKE_M));
        std::array::from_fn(|draw| sets[draw / DRAWS].0[1 + draw % DRAWS])
    };
    let knots: Vec<[f32; ALL_DRAWS]> =
        (first..=(times_yr[times_yr.len() - 1] / ALIKE_YR) as usize + 1).map(at_knot).collect();
    let at = |time_yr: &f64| {
        let before = (time_yr / ALIKE_YR) as usize - first;
        let later = (time_yr / ALIKE_YR).fract() as f32;
        let [early, late] = [1.0 - later, later].map(f32::sqrt);
        std::array::from_fn(|draw| early * knots[before][draw] + late * knots[before + 1][draw])
    };
    times_yr.iter().map(at).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_strays_as_a_random_walk_unless_heights_hold_it() {
        let dh_m = Array1::from_shape_fn(41, |quarter| -0.5 * quarter as f64);
        let mut weights = Array1::zeros(41);
        let free_m = sigmas_m(dh_m.view(), weights.view(), 0.25, 4);
        // Two metres a year, for nine years: a walk of √9, times √10 for a gap that long.
        assert!(free_m[4] == 0.0 && (f64::from(free_m[40]) - 2.0 * YEARLY_PART * 90f64.sqrt()).abs() < 1e-6);
        weights[4] = 1e6;
        weights[40] = 1e6;
        let held_m = sigmas_m(dh_m.view(), weights.view(), 0.25, 4);
        assert!(held_m[40] < 0.15 * free_m[40] && held_m[22] > 3.0 * held_m[40], "{held_m}");
    }
}
