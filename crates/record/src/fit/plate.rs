//! What is expected of a map: a thin plate under tension (Smith and Wessel 1990).
//!
//! Each node has six rows, which should each be zero within one sigma: its value, its slope and its curvature along
//! each axis, and its twist. The rows are never stored, since they are quicker to work out than to fetch.

use super::splines::Lattice;
use crate::algebra::{Dice, Lanes, Skyline, Vectors};
use ndarray::Array2;

/// Beyond about this distance a map's slope is forgotten.
const TENSION_M: f64 = 10e3;
/// And beyond this its value.
const REACH_M: f64 = 60e3;

/// By row, the factors of the nodes to the north and the west, of the node itself, and of those to the east, the south
/// and the south-east. That is their order in the lattice.
const ROWS: [[f32; 6]; 6] = [
    [0., 0., 1., 0., 0., 0.],
    [0., 0., -1., 1., 0., 0.],
    [0., 1., -2., 1., 0., 0.],
    [0., 0., -1., 0., 1., 0.],
    [1., 0., -2., 0., 1., 0.],
    [0., 0., 1., -1., -1., 1.],
];

/// One node's rows.
struct Node {
    /// Itself and its neighbours. It stands in for those that it lacks.
    around: [u32; 6],
    /// What each row is multiplied by; zero if it lacks a node.
    scales: [f32; 6],
}

/// The rows of a lattice, before they are divided by any sigma.
pub(super) struct Mesh(Vec<Node>);

/// Those rows, for one map.
pub(super) struct Plate<'a> {
    mesh: &'a Mesh,
    /// Of each node.
    inverse_sigmas: Vec<f32>,
    dice: Dice,
}

impl Mesh {
    pub(super) fn of(lattice: &Lattice) -> Self {
        let wide = lattice.columns;
        let slope = (lattice.spacing_m / TENSION_M) as f32;
        let value = slope * (lattice.spacing_m / REACH_M) as f32;
        let node = |at: usize| {
            let [row, column] = [at / wide, at % wide];
            let has = [column > 0, column + 1 < wide, row > 0, row + 1 < lattice.rows];
            let [west, east, north, south] = has.map(usize::from);
            let around =
                [at - north * wide, at - west, at, at + east, at + south * wide, at + east + south * wide];
            let [west, east, north, south] = has.map(f32::from);
            let twist = std::f32::consts::SQRT_2 * east * south;
            let scales = [value, slope * east, west * east, slope * south, north * south, twist];
            Node { around: around.map(|node| node as u32), scales }
        };
        Self((0..lattice.nodes()).map(node).collect())
    }
}

/// `Σ factor(i) · values[i]`. The factors are constants, so their zeros cost nothing.
#[inline(always)]
fn mix(vectors: Vectors, values: &[Lanes; 6], factor: impl Fn(usize) -> f32) -> Lanes {
    let mut sum = Lanes::ZERO;
    for (index, &value) in values.iter().enumerate() {
        if factor(index) != 0.0 {
            sum = vectors.add_times(sum, value, factor(index));
        }
    }
    sum
}

impl Node {
    /// The values of its rows, in sigmas.
    #[inline(always)]
    fn gather(&self, vectors: Vectors, inverse_sigma: f32, nodes: &[Lanes]) -> [Lanes; 6] {
        let mut values = [Lanes::ZERO; 6];
        for (value, &node) in values.iter_mut().zip(&self.around) {
            *value = nodes[node as usize];
        }
        let mut rows = [Lanes::ZERO; 6];
        for row in 0..6 {
            let plain = mix(vectors, &values, |node| ROWS[row][node]);
            rows[row] = vectors.times(plain, inverse_sigma * self.scales[row]);
        }
        rows
    }

    /// The transpose of that, added to `sums`.
    #[inline(always)]
    fn scatter(&self, vectors: Vectors, inverse_sigma: f32, mut rows: [Lanes; 6], sums: &mut [Lanes]) {
        for (row, scale) in rows.iter_mut().zip(self.scales) {
            *row = vectors.times(*row, inverse_sigma * scale);
        }
        for (index, &node) in self.around.iter().enumerate() {
            let sum = &mut sums[node as usize];
            *sum = vectors.add_times(*sum, mix(vectors, &rows, |row| ROWS[row][index]), 1.0);
        }
    }
}

impl<'a> Plate<'a> {
    /// With the variance of each node's second differences, and the `dice` that say what each draw expects of the rows.
    pub(super) fn new(mesh: &'a Mesh, variances_m2: &Array2<f64>, dice: Dice) -> Self {
        let inverse_sigmas = variances_m2.iter().map(|&m2| (m2 as f32).sqrt().recip()).collect();
        Self { mesh, inverse_sigmas, dice }
    }

    fn nodes(&self) -> impl Iterator<Item = (&Node, f32)> {
        self.mesh.0.iter().zip(self.inverse_sigmas.iter().copied())
    }

    /// Adds `RᵀR x` to `sums`.
    #[inline(always)]
    pub(super) fn add_normal(&self, vectors: Vectors, nodes: &[Lanes], sums: &mut [Lanes]) {
        for (node, inverse_sigma) in self.nodes() {
            node.scatter(vectors, inverse_sigma, node.gather(vectors, inverse_sigma, nodes), sums);
        }
    }

    /// Adds its part of the normal equations' residual.
    #[inline(always)]
    pub(super) fn add_residual(&self, vectors: Vectors, nodes: &[Lanes], sums: &mut [Lanes]) {
        for ((node, inverse_sigma), number) in self.nodes().zip(0..) {
            let mut missed = node.gather(vectors, inverse_sigma, nodes);
            for (missed, draws) in missed.iter_mut().zip(self.dice.several_signs::<6>(number)) {
                *missed = vectors.add_times(draws, *missed, -1.0);
            }
            node.scatter(vectors, inverse_sigma, missed, sums);
        }
    }

    /// For each node, the sum of the squares of its rows in the estimate, in sigmas.
    pub(super) fn squares(&self, nodes: &[Lanes]) -> Vec<f64> {
        let of_node = |(node, inverse_sigma): (&Node, f32)| {
            let rows = node.gather(Vectors::Usual, inverse_sigma, nodes);
            rows.iter().map(|row| f64::from(row.estimate()).powi(2)).sum()
        };
        self.nodes().map(of_node).collect()
    }

    /// Adds `RᵀR` to a matrix.
    pub(super) fn add_to(&self, normal: &mut Skyline) {
        let mut pairs = Vec::new();
        for (row, factors) in ROWS.iter().enumerate() {
            let used = (0..6).filter(|&node| factors[node] != 0.0);
            pairs.extend(
                used.clone()
                    .flat_map(|a| used.clone().take_while(move |&b| b <= a).map(move |b| (row, [a, b]))),
            );
        }
        for (node, inverse_sigma) in self.nodes() {
            let weights = node.scales.map(|scale| f64::from(inverse_sigma * scale).powi(2));
            for &(row, [a, b]) in &pairs {
                normal.add_product(
                    &[(node.around[a], ROWS[row][a])],
                    &[(node.around[b], ROWS[row][b])],
                    weights[row],
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Window;
    use icemass_core::Grid;

    fn lattice() -> Lattice {
        let grid = Grid { west_m: 0.0, north_m: 0.0, cell_m: 2500.0, columns: 5, rows: 3 };
        Lattice::over(&Window::covering(&grid, &Vec::from_iter(0..grid.cells()))[0])
    }

    /// At column 2 and row 1, `x² + x y` is 6, rises by 6 and by 2, and has the curvatures 2 and 0 and the twist 1.
    #[test]
    fn the_rows_are_a_maps_value_slopes_curvatures_and_twist() {
        let lattice = lattice();
        let mesh = Mesh::of(&lattice);
        let plate = Plate::new(&mesh, &Array2::from_elem((lattice.rows, lattice.columns), 4.0), Dice(0));
        let value = |at: usize| (at % lattice.columns * (at % lattice.columns + at / lattice.columns)) as f32;
        let nodes: Vec<Lanes> = (0..lattice.nodes()).map(value).map(Lanes::of_estimate).collect();
        let exact = ((6.0_f64 / 96.0).powi(2) + (36.0 + 4.0) / 16.0 + 4.0 + 2.0) / 4.0;
        assert!((plate.squares(&nodes)[lattice.columns + 2] - exact).abs() < 1e-6);
    }

    #[test]
    fn its_matrix_undoes_its_product() {
        let lattice = lattice();
        let mesh = Mesh::of(&lattice);
        let variances_m2 =
            Array2::from_shape_fn((lattice.rows, lattice.columns), |(a, b)| (1 + a * b) as f64);
        let plate = Plate::new(&mesh, &variances_m2, Dice(0));
        let x: Vec<Lanes> = (0..lattice.nodes()).map(|at| Lanes::of_estimate((at as f32).cos())).collect();
        let mut b = vec![Lanes::ZERO; x.len()];
        plate.add_normal(Vectors::Usual, &x, &mut b);
        let mut normal = Skyline::new(&vec![0; x.len()]);
        plate.add_to(&mut normal);
        normal.factor().solve(&mut b);
        assert!(b.iter().zip(x).all(|(&found, x)| (found - x).estimate().abs() < 1e-2));
    }
}
