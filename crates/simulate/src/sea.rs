//! The tide and the air's pressure, which lift floating ice; and what a mission knows of them.

use crate::field::Field;
use crate::waves::Waves;
use rand::Rng;
use std::f64::consts::TAU;

/// The period in hours and the usual amplitude in metres of M2, S2, K1, O1 and N2.
const CONSTITUENTS: [[f64; 2]; 5] =
    [[12.420_601, 0.45], [12.0, 0.3], [23.934_47, 0.4], [25.819_342, 0.35], [12.658_348, 0.07]];
/// The mission's model lacks the last, and has each of the others wrong by about this part.
const MODEL_ERROR: f64 = 0.08;
/// It also takes grounded ice this near a shelf for sea.
const OVERLAP_M: f64 = 8e3;
/// The length 1/β over which the ice bends.
const FLEXURE_M: f64 = 1500.0;
const MEAN_HPA: f64 = 985.0;
/// The sea has time for only nine tenths of its answer to the air.
const SINKING_M_PER_HPA: f64 = 0.009;

pub(crate) struct Sea {
    /// The distance from the grounding line, which is negative on grounded ice.
    seaward_m: Field,
    /// For each constituent: its size, its phase and the model's error.
    patterns: Vec<[Waves; 3]>,
    storms: Waves,
}

/// The sea under one shot.
pub(crate) struct Swell {
    /// How far it has raised the ice.
    pub(crate) lift_m: f64,
    /// The tide of the mission's model; NaN where that has land.
    pub(crate) modelled_m: f64,
    pub(crate) pressure_hpa: f64,
}

impl Sea {
    pub(crate) fn new(seaward_m: Field, random: &mut impl Rng) -> Self {
        let mut pattern = |_| Waves::standard(random, 3, [800e3, 5000e3]);
        let patterns = CONSTITUENTS.iter().map(|_| [0, 1, 2].map(&mut pattern)).collect();
        Self { seaward_m, patterns, storms: Waves::standard(random, 8, [1500e3, 6000e3]) }
    }

    /// The ice bends as a beam that is clamped at the grounding line: `w = A (1 − e^(−βx) (cos βx + sin βx))`.
    pub(crate) fn at(&self, place_m @ [x_m, y_m]: [f64; 2], time_s: f64) -> Swell {
        // Storms drift by at some 8 m/s.
        let excess_hpa = 11.0 * self.storms.at([x_m - 7.0 * time_s, y_m - 4.0 * time_s]);
        let mut swell = Swell { lift_m: 0.0, modelled_m: f64::NAN, pressure_hpa: MEAN_HPA + excess_hpa };
        let seaward_m = self.seaward_m.at(place_m);
        if seaward_m < -OVERLAP_M {
            return swell;
        }
        let mut tide_m = 0.0;
        let mut modelled_m = 0.0;
        for (index, ([hours, usual_m], patterns)) in CONSTITUENTS.iter().zip(&self.patterns).enumerate() {
            let [size, phase, error] = [0, 1, 2].map(|part| patterns[part].at(place_m));
            let own_m = usual_m * (0.3 * size).exp() * (TAU * time_s / (3600.0 * hours) - phase).cos();
            tide_m += own_m;
            if index + 1 < CONSTITUENTS.len() {
                modelled_m += own_m * (1.0 + MODEL_ERROR * error);
            }
        }
        let bend = seaward_m.max(0.0) / FLEXURE_M;
        let freedom = 1.0 - (-bend).exp() * (bend.cos() + bend.sin());
        swell.lift_m = freedom * (tide_m - SINKING_M_PER_HPA * excess_hpa);
        swell.modelled_m = modelled_m;
        swell
    }
}
