//! Cells that no window with data reaches, as around a pole, take their change from the measured cells around them.

use icemass_core::{Grid, History};
use ndarray::Array1;

/// Measured cells, with weights that add up to one.
pub(crate) type Donors = Vec<(usize, f64)>;

/// The first measured cell in each of eight directions, weighted by the inverse square of its distance.
pub(crate) fn donors(grid: &Grid, cell: usize, is_measured: impl Fn(usize) -> bool) -> Donors {
    let [row, column] = grid.row_and_column(cell);
    let along = |[down, across]: [isize; 2]| {
        let at = |steps: isize| {
            let row = row.checked_add_signed(steps * down).filter(|&row| row < grid.rows)?;
            let column = column.checked_add_signed(steps * across).filter(|&column| column < grid.columns)?;
            Some((grid.cell(row, column), 1.0 / (steps * steps * (down * down + across * across)) as f64))
        };
        (1..).map_while(at).find(|&(other, _)| is_measured(other))
    };
    let directions = [[-1, -1], [-1, 0], [-1, 1], [0, -1], [0, 1], [1, -1], [1, 0], [1, 1]];
    let found: Donors = directions.into_iter().filter_map(along).collect();
    let total: f64 = found.iter().map(|(_, weight)| weight).sum();
    found.into_iter().map(|(other, weight)| (other, weight / total)).collect()
}

pub(crate) fn mean(donors: &Donors, history: impl Fn(usize) -> Option<History>) -> Option<History> {
    let weighted = donors.iter().filter_map(|&(cell, weight)| {
        let donor = history(cell)?;
        Some((donor.dh_m * weight, donor.errors_m * weight))
    });
    let (dh_m, errors_m) = weighted.reduce(|sum, next| (sum.0 + next.0, sum.1 + next.1))?;
    let heights = Array1::zeros(dh_m.len());
    Some(History { dh_m, errors_m, given_errors_m: None, heights: Some(heights) })
}
