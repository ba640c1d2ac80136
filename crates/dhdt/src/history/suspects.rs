//! A clean start for the editing. Among a few dozen rows, one of a hundred metres bends the whole fit towards itself,
//! and then lies no further from it than the others do.

use crate::line::Line;
use crate::rows::{Row, kept};

/// Below this variance of the residuals, m², no blunder is large enough to hide.
const CALM_M2: f64 = 0.1;
/// With more rows than this for each term, none can bend the fit.
const ROWS_PER_TERM: usize = 20;
/// So many may hide each other.
const MAX_SUSPECTS: usize = 3;
/// A row is suspect if the fit without it misses it by this many standard deviations.
const SUSPECT_SIGMAS: f64 = 6.0;

/// Takes out the worst row a few times over, and marks all up to the last that stood out (Rosner 1983, Technometrics 25).
/// Returns whether there were any.
pub(super) fn mark<const N: usize>(rows: &mut [Row<N>], line: &Line<N>) -> bool {
    let mut normal = line.normal.clone();
    let mut solution = line.solution;
    let rank = line.solution.rank();
    let misfit_m2 = |row: &Row<N>| (row.scale * (row.value_m - solution.predict(&row.terms))).powi(2);
    let mut squares_m2: f64 = kept(rows).map(misfit_m2).sum();
    if line.count > ROWS_PER_TERM * rank || squares_m2 < CALM_M2 * (line.count - rank) as f64 {
        return false;
    }
    let mut taken = Vec::new();
    let mut suspects = 0;
    let mut factor = normal.factor(solution.fitted);
    while taken.len() < MAX_SUSPECTS && line.count - taken.len() > rank + 1 {
        // The sum of squares falls by e² / (1 − h) without a row of leverage h.
        let gain_m2 = |row: &Row<N>| {
            let weight = row.scale * row.scale;
            let misfit_m = row.value_m - solution.predict(&row.terms);
            weight * misfit_m * misfit_m / (1.0 - weight * factor.leverage(&row.terms)).max(1e-6)
        };
        let left = (0..rows.len()).filter(|index| !taken.contains(index));
        let gains_m2 = left.map(|index| (index, gain_m2(&rows[index])));
        let Some((worst, gain_m2)) = gains_m2.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        taken.push(worst);
        squares_m2 -= gain_m2;
        // With few rows to spare, chance alone goes further: this follows the tail of Student's t.
        let spare = (line.count - taken.len() - rank) as f64;
        let sigmas = SUSPECT_SIGMAS.powf(1.0 + 2.0 / spare);
        if gain_m2 > CALM_M2.max(sigmas * sigmas * squares_m2 / spare) {
            suspects = taken.len();
        }
        normal.add_weighted(&rows[worst].terms, rows[worst].value_m, -rows[worst].scale.powi(2));
        factor = normal.factor(solution.fitted);
        solution = normal.solve_by(&factor);
    }
    taken[..suspects].iter().for_each(|&index| rows[index].is_outlier = true);
    suspects > 0
}
