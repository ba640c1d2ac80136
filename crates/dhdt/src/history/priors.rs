//! What is expected of the terms that only the differences between visits show.
//!
//! A dozen visits cannot tell a bend in the history from a season, or from the ground's curvature across the track.
//! Left free, those terms take up part of the bend, and spoil the rate.

use crate::line::Line;
use crate::rows::Design;
use icemass_core::least_squares::Normal;

/// The usual size of the sine and of the cosine in the annual cycle of ice that melts.
const SEASON_M: f64 = 0.5;
/// Smooth ice curves by this much, which is 10 cm at 100 m.
const CURVATURE_PER_M: f64 = 1e-5;
/// A term may also be this part of what a straight line finds, so that one which the visits show clearly stays as it is.
const FOUND_PART: f64 = 0.4;
/// Visits that scatter by much less than this need no help.
const CALM_M2: f64 = 0.0025;

/// The variances at one place: of a shot, of a visit's mean, and of the history about a straight line.
pub(super) struct Scatter {
    pub(super) shot_m2: f64,
    pub(super) noise_m2: f64,
    pub(super) bending_m2: f64,
}

/// Adds each expectation as an observation of zero. The `normal` equations are in units of a shot's variance.
pub(super) fn add<const N: usize>(
    normal: &mut Normal<N>,
    line: &Line<N>,
    variances: Scatter,
    design: Design,
) {
    let found = line.solution.coefficients;
    let mut expect = |term: usize, variance: f64, trust: f64| {
        let weight = trust * variances.shot_m2 / (variance + (FOUND_PART * found[term]).powi(2));
        normal.add_weighted(&std::array::from_fn(|other| f64::from(other == term)), 0.0, weight);
    };
    // A season that is drawn towards zero leaks into every rate alike, so it is drawn only where the history bends.
    if variances.bending_m2 > 0.0 {
        for term in [N - 3, N - 2] {
            expect(
                term,
                SEASON_M.powi(2),
                variances.bending_m2 / (variances.bending_m2 + variances.noise_m2),
            );
        }
    }
    if let Some([along, across]) = design.curvatures {
        let scatter_m2 = variances.bending_m2 + variances.noise_m2;
        expect(across, CURVATURE_PER_M.powi(2) + found[along].powi(2), scatter_m2 / (scatter_m2 + CALM_M2));
    }
}
