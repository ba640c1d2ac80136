//! GRACE's noise, which grows with degree and order and runs from north to south.

use super::harmonics::{DEGREE, TERMS, place};
use ndarray::Array1;
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

/// A millimetre of water over the globe.
const MM_KG: f64 = 5.1e14;
/// Between every other degree of one order. That makes the stripes (Swenson and Wahr 2006).
const CORRELATION: f64 = 0.8;
/// One month in this many has an orbit that repeats too soon, and this many times the noise.
const BAD_MONTHS: u32 = 25;
const BAD: f64 = 5.0;

/// One usual month's noise, as a load.
pub(super) fn usual_kg(random: &mut impl Rng) -> Array1<f64> {
    let mut noise_kg = Array1::zeros(TERMS);
    for m in 0..=DEGREE {
        // The orbit resonates with every fifteenth order.
        let resonance = if m > 0 && m % 15 == 0 { 2.0 } else { 1.0 };
        for part in 0..=m.min(1) {
            let mut chains = [0.0; 2].map(|_: f64| random.sample::<f64, _>(StandardNormal));
            for n in m.max(2)..=DEGREE {
                chains[n % 2] = CORRELATION * chains[n % 2]
                    + (1.0 - CORRELATION.powi(2)).sqrt() * random.sample::<f64, _>(StandardNormal);
                let sigma_mm =
                    0.6 * resonance * (1.0 + (n as f64 / 55.0).powi(4) + (m as f64 / 28.0).powi(4));
                noise_kg[place(n, m) + part] = MM_KG * sigma_mm * chains[n % 2];
            }
        }
    }
    noise_kg
}

/// The noise of any month.
pub(super) fn month_kg(random: &mut impl Rng) -> Array1<f64> {
    let size = if random.random_ratio(1, BAD_MONTHS) {
        BAD
    } else {
        (0.2 * random.sample::<f64, _>(StandardNormal)).exp()
    };
    usual_kg(random) * size
}
