//! The overlapping squares that are fitted one by one. They depend on the grid and its ice alone, so no cut of the work moves a result.

use icemass_core::{Extent, Grid};
use serde::Serialize;
use std::ops::Range;

/// Splines are no further apart than this, unless a cell would need more than `MOST_PER_CELL` across.
const SPACING_M: f64 = 2500.0;
const MOST_PER_CELL: usize = 8;
const MOST_NODES: usize = 64;
/// Neighbours share three times the distance over which a map forgets its slope, within these numbers of nodes.
const SHARED_M: f64 = 30e3;
const SHARED_NODES: [usize; 2] = [12, 16];
/// A window ends so many nodes beyond its ice.
const SPARE_NODES: usize = 4;

/// A cell with ice, as one window sees it.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Ice {
    pub(crate) in_window: usize,
    pub(crate) in_grid: usize,
    /// The window's part in the cell's value.
    pub(crate) taper: f32,
    /// Whether its data are counted here, and not in a neighbour.
    pub(crate) is_owned: bool,
}

/// A part of the grid that is fitted as one.
#[derive(Debug, Clone, Serialize)]
pub struct Window {
    pub(crate) grid: Grid,
    /// In the order of the grid.
    pub(crate) ice: Vec<Ice>,
}

fn nodes_per_cell(cell_m: f64) -> usize {
    ((cell_m / SPACING_M).ceil() as usize).clamp(1, MOST_PER_CELL)
}

pub(crate) fn spacing_m(cell_m: f64) -> f64 {
    cell_m / nodes_per_cell(cell_m) as f64
}

fn shared_cells(cell_m: f64) -> usize {
    let nodes = ((SHARED_M / spacing_m(cell_m)).ceil() as usize).clamp(SHARED_NODES[0], SHARED_NODES[1]);
    nodes.div_ceil(nodes_per_cell(cell_m))
}

/// The least width that two windows share.
pub(crate) fn overlap_m(cell_m: f64) -> f64 {
    shared_cells(cell_m) as f64 * cell_m
}

/// The fewest ranges that cover some cells and overlap enough, evenly spread.
fn ranges(cells: usize, cell_m: f64) -> Vec<Range<usize>> {
    let most = MOST_NODES / nodes_per_cell(cell_m);
    let shared = shared_cells(cell_m);
    let count = cells.saturating_sub(shared).div_ceil(most - shared).max(1);
    let edge = |index: usize| index * cells.saturating_sub(shared) / count;
    (0..count).map(|index| edge(index)..(edge(index + 1) + shared).min(cells)).collect()
}

/// One range's weight at a cell: it falls to nothing across each overlap, as its neighbour's rises.
fn taper(ranges: &[Range<usize>], index: usize, cell: usize) -> f64 {
    let rise = |from: usize, to: usize| {
        let part = ((cell as f64 + 0.5 - from as f64) / (to - from) as f64).clamp(0.0, 1.0);
        part * part * (3.0 - 2.0 * part)
    };
    let after_last = index.checked_sub(1).map_or(1.0, |last| rise(ranges[index].start, ranges[last].end));
    after_last * ranges.get(index + 1).map_or(1.0, |next| 1.0 - rise(next.start, ranges[index].end))
}

fn owner(ranges: &[Range<usize>], cell: usize) -> usize {
    ranges.windows(2).take_while(|pair| 2 * cell >= pair[1].start + pair[0].end).count()
}

/// Those of some rows and columns that lie around their ice; `None` if they have none.
fn around_ice(
    grid: &Grid,
    has_ice: &[bool],
    [rows, columns]: [&Range<usize>; 2],
) -> Option<[Range<usize>; 2]> {
    let spare = SPARE_NODES.div_ceil(nodes_per_cell(grid.cell_m));
    let cut = |all: &Range<usize>, has_any: &dyn Fn(&usize) -> bool| {
        let [first, last] = [all.clone().find(has_any)?, all.clone().rfind(has_any)?];
        Some(all.start.max(first.saturating_sub(spare))..all.end.min(last + spare + 1))
    };
    Some([
        cut(rows, &|&row| columns.clone().any(|column| has_ice[grid.cell(row, column)]))?,
        cut(columns, &|&column| rows.clone().any(|row| has_ice[grid.cell(row, column)]))?,
    ])
}

impl Window {
    /// The windows that hold any of the grid's cells with ice.
    pub fn covering(grid: &Grid, ice_cells: &[usize]) -> Vec<Self> {
        let mut has_ice = vec![false; grid.cells()];
        ice_cells.iter().for_each(|&cell| has_ice[cell] = true);
        let [down, across] = [grid.rows, grid.columns].map(|cells| ranges(cells, grid.cell_m));
        let mut windows = Vec::new();
        for (i, rows) in down.iter().enumerate() {
            for (j, columns) in across.iter().enumerate() {
                let Some([rows, columns]) = around_ice(grid, &has_ice, [rows, columns]) else { continue };
                let cells =
                    rows.clone().flat_map(|row| columns.clone().map(move |column| (row, column))).enumerate();
                let ice = cells.map(|(in_window, (row, column))| Ice {
                    in_window,
                    in_grid: grid.cell(row, column),
                    taper: (taper(&down, i, row) * taper(&across, j, column)) as f32,
                    is_owned: (owner(&down, row), owner(&across, column)) == (i, j),
                });
                let window = Grid {
                    west_m: grid.west_m + columns.start as f64 * grid.cell_m,
                    north_m: grid.north_m - rows.start as f64 * grid.cell_m,
                    cell_m: grid.cell_m,
                    columns: columns.len(),
                    rows: rows.len(),
                };
                windows.push(Self { grid: window, ice: ice.filter(|ice| has_ice[ice.in_grid]).collect() });
            }
        }
        windows
    }

    /// Where its sites lie.
    pub fn extent(&self) -> Extent {
        self.grid.extent()
    }

    pub(crate) fn nodes_per_cell(&self) -> usize {
        nodes_per_cell(self.grid.cell_m)
    }

    /// The position among `ice` of the cell at a place, if the window owns it.
    pub(crate) fn owned_ice_at(&self, place_m: [f64; 2]) -> Option<usize> {
        let position =
            self.ice.binary_search_by_key(&self.grid.cell_at(place_m)?, |ice| ice.in_window).ok()?;
        self.ice[position].is_owned.then_some(position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_ends_two_cells_of_5_km_beyond_its_ice() {
        let grid = Grid { west_m: 0.0, north_m: 0.0, cell_m: 5e3, columns: 30, rows: 30 };
        let windows = Window::covering(&grid, &[grid.cell(1, 10), grid.cell(7, 12)]);
        assert_eq!(windows[0].grid, Grid { west_m: 40e3, columns: 7, rows: 10, ..grid });
        assert_eq!(windows[0].ice.iter().map(|ice| ice.in_window).collect::<Vec<_>>(), [7 + 2, 7 * 7 + 4]);
    }

    #[test]
    fn every_cell_has_one_owner_and_tapers_that_add_to_one() {
        for (cell_m, columns, rows) in
            [(1e3, 60, 65), (1e3, 161, 3), (5e3, 33, 100), (7e3, 50, 22), (50e3, 9, 30)]
        {
            let grid = Grid { west_m: 0.0, north_m: 0.0, cell_m, columns, rows };
            let mut tapers = vec![0.0; grid.cells()];
            let mut owners = vec![0; grid.cells()];
            for window in Window::covering(&grid, &(0..grid.cells()).collect::<Vec<_>>()) {
                assert!(window.grid.columns.max(window.grid.rows) * window.nodes_per_cell() <= MOST_NODES);
                for ice in &window.ice {
                    assert_eq!(window.grid.centre_m(ice.in_window), grid.centre_m(ice.in_grid));
                    tapers[ice.in_grid] += ice.taper;
                    owners[ice.in_grid] += u8::from(ice.is_owned);
                }
            }
            assert!(
                tapers.iter().all(|sum| (sum - 1.0).abs() < 1e-6) && owners.iter().all(|&count| count == 1)
            );
        }
    }
}
