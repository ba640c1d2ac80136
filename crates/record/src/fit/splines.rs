//! A map over a window, as a sum of quadratic B-splines (de Boor 1978).

use crate::algebra::{Lanes, Vectors};
use crate::windows::Window;

/// The nodes that carry the splines, row by row from the north-west.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lattice {
    pub(super) columns: usize,
    pub(super) rows: usize,
    pub(super) spacing_m: f64,
    corner_m: [f64; 2],
}

/// The nine nodes that a mean over a small area depends on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stencil {
    /// The first node of each of three rows.
    starts: [u32; 3],
    weights: [[f32; 3]; 3],
}

impl Lattice {
    pub(super) fn over(window: &Window) -> Self {
        let grid = window.grid;
        let split = window.nodes_per_cell();
        Self {
            columns: grid.columns * split + 2,
            rows: grid.rows * split + 2,
            spacing_m: grid.cell_m / split as f64,
            corner_m: [grid.west_m, grid.north_m],
        }
    }

    pub(super) fn nodes(&self) -> usize {
        self.columns * self.rows
    }

    /// East and south from the corner, in spacings.
    pub(super) fn steps(&self, [x_m, y_m]: [f64; 2]) -> [f64; 2] {
        [x_m - self.corner_m[0], self.corner_m[1] - y_m].map(|m| m / self.spacing_m)
    }

    /// For the mean over points that have this centre, and this variance in x and y.
    pub(super) fn stencil(&self, place_m: [f64; 2], spread_m2: [f64; 2]) -> Stencil {
        let [(column, across), (row, down)] = [0, 1].map(|axis| {
            let at = self.steps(place_m)[axis];
            let node = (at.max(0.0) as usize).min([self.columns, self.rows][axis] - 3);
            let part = at - node as f64;
            let spread = (spread_m2[axis] / self.spacing_m.powi(2)).min(0.4);
            let [before, after] = [1.0 - part, part].map(|distance| (distance * distance + spread) / 2.0);
            (node, [before, 1.0 - before - after, after])
        });
        Stencil {
            starts: [0, 1, 2].map(|below| ((row + below) * self.columns + column) as u32),
            weights: down.map(|down| across.map(|across| (down * across) as f32)),
        }
    }
}

impl Stencil {
    pub(super) fn terms(&self) -> [(u32, f32); 9] {
        std::array::from_fn(|term| {
            (self.starts[term / 3] + term as u32 % 3, self.weights[term / 3][term % 3])
        })
    }

    #[inline(always)]
    pub(super) fn gather(&self, vectors: Vectors, nodes: &[Lanes]) -> Lanes {
        let mut sum = Lanes::ZERO;
        for (&start, [a, b, c]) in self.starts.iter().zip(self.weights) {
            let three = &nodes[start as usize..start as usize + 3];
            let of_row = vectors.add_mix(vectors.times(three[0], a), &[three[1], three[2]], &[b, c]);
            sum = vectors.add_times(sum, of_row, 1.0);
        }
        sum
    }

    #[inline(always)]
    pub(super) fn scatter(&self, vectors: Vectors, value: Lanes, nodes: &mut [Lanes]) {
        for (&start, weights) in self.starts.iter().zip(&self.weights) {
            vectors.spread(value, weights, &mut nodes[start as usize..start as usize + 3]);
        }
    }
}
