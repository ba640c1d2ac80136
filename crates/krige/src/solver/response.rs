//! How a prediction answers when the variances of whole tracks are scaled, without a system for each scaling.
//!
//! Let w be the kriging weights, `P = C⁻¹ − C⁻¹F G⁻¹FᵀC⁻¹` and α = Pz. Adding Δ to the diagonal takes
//! `wᵀ(Δ⁻¹ + P)⁻¹α` off the prediction (Woodbury's identity). A track's part of Δ is kept only in the plane of its own w and α,
//! as in Nyström's method. That is exact to second order in Δ, and leaves two unknowns for each track.

use icemass_core::least_squares::dot;

/// With more tracks than this, resamples seldom have the same ones.
pub(crate) const MAX_TRACKS: usize = 6;
/// The rows D w and D α of each track, where D is its variances.
pub(super) const ROWS: usize = 2 * MAX_TRACKS;
/// α adds nothing where w explains all but this part of it.
const REDUNDANT: f64 = 1e-4;

/// One system's prediction, and its answer.
#[derive(Clone)]
pub(crate) struct Response {
    value: f64,
    /// w, α and P along directions that are orthonormal under D.
    weights: [f64; ROWS],
    duals: [f64; ROWS],
    precision: [[f64; ROWS]; ROWS],
}

impl Response {
    /// From each track's wᵀDw, wᵀDα and αᵀDα, and P between the rows.
    pub(super) fn new(value: f64, moments: &[[f64; 3]], mut precision: [[f64; ROWS]; ROWS]) -> Self {
        let mut weights = [0.0; ROWS];
        let mut duals = [0.0; ROWS];
        let rows = 2 * moments.len();
        for (first, &[of_w, across, of_dual]) in (0..).step_by(2).zip(moments) {
            let per_w = if of_w > 0.0 { of_w.sqrt().recip() } else { 0.0 };
            let left = of_dual - (across * per_w).powi(2);
            let per_left = if left > REDUNDANT * of_dual { left.sqrt().recip() } else { 0.0 };
            weights[first] = of_w * per_w;
            duals[first] = across * per_w;
            duals[first + 1] = left * per_left;
            let turn = |w: f64, dual: f64| (w * per_w, (dual - across * per_w * per_w * w) * per_left);
            for row in &mut precision[..rows] {
                (row[first], row[first + 1]) = turn(row[first], row[first + 1]);
            }
            let (of_weight, of_dual) = precision[first..].split_at_mut(1);
            for (w, dual) in of_weight[0].iter_mut().zip(&mut of_dual[0]) {
                (*w, *dual) = turn(*w, *dual);
            }
        }
        Self { value, weights, duals, precision }
    }

    /// The prediction if each track's variances were so many times as large.
    pub(crate) fn at(&self, factors: &[f64]) -> f64 {
        // (I + δP) x = δα. Its minors are positive, so it needs no pivoting.
        let rows = 2 * factors.len();
        let mut matrix = [[0.0; ROWS]; ROWS];
        let mut x = [0.0; ROWS];
        for row in 0..rows {
            let change = factors[row / 2] - 1.0;
            matrix[row] = self.precision[row].map(|entry| change * entry);
            matrix[row][row] += 1.0;
            x[row] = change * self.duals[row];
            for earlier in 0..row {
                let pivot = matrix[earlier];
                let factor = matrix[row][earlier] / matrix[earlier][earlier];
                matrix[row].iter_mut().zip(pivot).for_each(|(entry, other)| *entry -= factor * other);
                x[row] -= factor * x[earlier];
            }
        }
        for row in (0..rows).rev() {
            x[row] = (x[row] - dot(&matrix[row][row + 1..rows], &x[row + 1..])) / matrix[row][row];
        }
        self.value - dot(&self.weights, &x)
    }
}
