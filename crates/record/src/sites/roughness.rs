//! How rough a lot's surface is and how noisy its sensors are, learnt from some of its patches.

use super::patches::{Patch, shots};
use super::shape::{DEGREES, Expected, Fit};
use super::site::SENSORS;
use icemass_core::statistics::{mean, median};
use icemass_core::{Lot, Sensor};

/// The patches that are looked at in a whole block, and the fewest in any lot of one.
const SAMPLE: f64 = 100.0;
const LEAST_SAMPLE: usize = 8;
/// Crowded patches decide their shapes, so that fewer serve: so many shots in all, and so many in each.
const ENOUGH_SHOTS: f64 = 100_000.0;
const PATCH_SHOTS: usize = 10_000;
/// Each round looks at one in so many of those. The first have only to come near.
const ROUNDS: [usize; 3] = [4, 2, 1];
/// Before the data speak, the surface undulates by this much, with this wavenumber.
const UNDULATION_M: f64 = 5.0;
const WAVENUMBER_PER_M: f64 = 1.25e-3;
/// The first guess counts as this many well-measured coefficients.
const GUESS_WEIGHT: f64 = 2.0;

/// By the fixed point of MacKay (1992): a variance is its coefficients' squares over how many the data decide.
pub(super) fn expected(patches: &[Patch<'_>], slopes: &[[f64; 2]], lot: Lot) -> Expected {
    let shots = mean(patches.iter().map(|patch| shots(&patch.heights) as f64));
    let sample = LEAST_SAMPLE
        .max((SAMPLE.min(ENOUGH_SHOTS / shots.min(PATCH_SHOTS as f64)) * lot.part_of_block()) as usize);
    let phase = WAVENUMBER_PER_M * patches[0].side_m / 2.0;
    let mut term_m = UNDULATION_M;
    let guess_m2: [f64; DEGREES] = std::array::from_fn(|below| {
        term_m *= phase / (below + 1) as f64;
        // The slope of the ice sheet comes on top.
        (term_m * if below == 0 { 4.0 } else { 1.0 }).powi(2)
    });
    let noise_m2 = Sensor::ALL.map(|(sensor, _)| if sensor.is_laser() { 0.1_f64 } else { 0.5 }.powi(2));
    let mut expected = Expected { terms_m2: guess_m2, noise_m2 };
    let chosen = patches.iter().zip(slopes).step_by(patches.len().div_ceil(sample));
    let chosen: Vec<_> = chosen.map(|(patch, &slope)| (patch.thinned(PATCH_SHOTS), slope)).collect();
    for every in ROUNDS {
        let mut sums = expected.terms_m2.map(|variance_m2| [GUESS_WEIGHT * variance_m2, GUESS_WEIGHT]);
        let mut noises_m2: [Vec<f64>; SENSORS] = Default::default();
        for (patch, slope) in chosen.iter().step_by(every.min(chosen.len() / LEAST_SAMPLE).max(1)) {
            let fit = Fit::new(patch, *slope, &expected);
            for (sum, [squares_m2, decided]) in sums.iter_mut().zip(fit.evidence(&expected)) {
                *sum = [sum[0] + squares_m2, sum[1] + decided];
            }
            fit.noises_m2().for_each(|(sensor, noise_m2)| noises_m2[sensor].push(noise_m2));
        }
        expected.terms_m2 = sums.map(|[squares_m2, decided]| (squares_m2 / decided).max(1e-8));
        for (noise_m2, found_m2) in expected.noise_m2.iter_mut().zip(&mut noises_m2) {
            if !found_m2.is_empty() {
                *noise_m2 = median(found_m2);
            }
        }
    }
    expected
}
