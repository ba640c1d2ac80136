//! A quantity known everywhere, through its values on a fine grid.

use icemass_core::Grid;
use ndarray::Array2;
use rayon::prelude::*;

/// Sweeps of smoothing at each scale when filling gaps.
const SWEEPS: usize = 8;

pub(crate) struct Field {
    pub(crate) grid: Grid,
    pub(crate) values: Array2<f64>,
}

impl Field {
    /// Given a value for each cell.
    pub(crate) fn new(grid: Grid, values: &[f64]) -> Self {
        let value = |(row, column)| values[grid.cell(row, column)];
        Self { grid, values: Array2::from_shape_fn((grid.rows, grid.columns), value) }
    }

    pub(crate) fn from_fn(grid: Grid, value: impl Fn(usize) -> f64 + Sync + Send) -> Self {
        Self::new(grid, &(0..grid.cells()).into_par_iter().map(value).collect::<Vec<_>>())
    }

    pub(crate) fn of_cell(&self, cell: usize) -> f64 {
        self.values[self.grid.row_and_column(cell)]
    }

    /// Bilinear between cell centres, and level beyond the outermost.
    pub(crate) fn at(&self, [x_m, y_m]: [f64; 2]) -> f64 {
        let Grid { west_m, north_m, cell_m, columns, rows } = self.grid;
        let split = |distance_m: f64, count: usize| {
            let index = (distance_m / cell_m - 0.5).clamp(0.0, count as f64 - 1.0);
            let before = index as usize;
            (before, (before + 1).min(count - 1), index - before as f64)
        };
        let (left, right, across) = split(x_m - west_m, columns);
        let (top, bottom, down) = split(north_m - y_m, rows);
        let along =
            |row: usize| self.values[[row, left]] * (1.0 - across) + self.values[[row, right]] * across;
        along(top) * (1.0 - down) + along(bottom) * down
    }

    /// Fills NaN cells smoothly: from a filled copy at half the resolution, then by diffusion.
    pub(crate) fn fill_gaps(&mut self) {
        let gaps: Vec<usize> = (0..self.values.len()).filter(|&cell| self.of_cell(cell).is_nan()).collect();
        if gaps.is_empty() || gaps.len() == self.values.len() {
            return;
        }
        let mut coarse = self.halved();
        coarse.fill_gaps();
        for &cell in &gaps {
            self.values[self.grid.row_and_column(cell)] = coarse.at(self.grid.centre_m(cell));
        }
        let Grid { columns, rows, .. } = self.grid;
        let mut inner: Vec<[usize; 2]> = gaps.iter().map(|&cell| self.grid.row_and_column(cell)).collect();
        inner.retain(|[row, column]| (1..rows - 1).contains(row) && (1..columns - 1).contains(column));
        for _ in 0..SWEEPS {
            for &[row, column] in &inner {
                let beside = [[row, column - 1], [row, column + 1], [row - 1, column], [row + 1, column]];
                self.values[[row, column]] = beside.iter().map(|&cell| self.values[cell]).sum::<f64>() / 4.0;
            }
        }
    }

    fn halved(&self) -> Self {
        let Grid { columns, rows, cell_m, .. } = self.grid;
        let grid =
            Grid { columns: columns.div_ceil(2), rows: rows.div_ceil(2), cell_m: 2.0 * cell_m, ..self.grid };
        Self::from_fn(grid, |cell| {
            let [row, column] = grid.row_and_column(cell).map(|index| 2 * index);
            let block = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(down, across)| {
                self.values[[(row + down).min(rows - 1), (column + across).min(columns - 1)]]
            });
            icemass_core::statistics::mean(block.into_iter().filter(|value| !value.is_nan()))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A plane solves the diffusion equation, so a hole in one fills back to it.
    #[test]
    fn a_hole_in_a_plane_is_filled_with_the_plane() {
        let grid = Grid { west_m: 0.0, north_m: 0.0, cell_m: 1.0, columns: 40, rows: 40 };
        let plane = |[x, y]: [f64; 2]| x + 2.0 * y;
        let in_hole = |[x, y]: [f64; 2]| (x - 21.0).hypot(y + 18.0) < 7.0;
        let mut field = Field::from_fn(grid, |cell| {
            if in_hole(grid.centre_m(cell)) { f64::NAN } else { plane(grid.centre_m(cell)) }
        });
        field.fill_gaps();
        for place in [[21.3, -18.2], [17.0, -15.0], [3.7, -30.1]] {
            assert!((field.at(place) - plane(place)).abs() < 0.3, "{place:?}");
        }
    }
}
