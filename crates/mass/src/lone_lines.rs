//! Ice beside a lone line or patch of data, such as one flight down a glacier. Nothing there shows how the rate changes across it.

use icemass_core::{CellRate, square_at};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::collections::BTreeMap;

/// Where Greenland changes by over 0.5 m/yr, rates a kilometre apart differ by 3% in the map of Smith et al. (2020).
const PART_PER_M: f64 = 3e-5;
/// The data's layout is found in squares of this side, with two more each way.
const SQUARE_M: f64 = 25e3;
const REACH_SQUARES: i64 = 2;
/// Data that spread this far every way show for themselves how the rate varies.
const WIDE_M: f64 = 10e3;

/// The standard deviation of some places across their longest axis.
fn width_m(places_m: impl Iterator<Item = [f64; 2]>, origin_m: [f64; 2]) -> f64 {
    let mut sums = [0.0; 6];
    for place_m in places_m {
        let [x, y] = [0, 1].map(|axis| place_m[axis] - origin_m[axis]);
        for (sum, term) in sums.iter_mut().zip([1.0, x, y, x * x, x * y, y * y]) {
            *sum += term;
        }
    }
    let [_, x, y, xx, xy, yy] = sums.map(|sum| sum / sums[0]);
    let [xx, xy, yy] = [xx - x * x, xy - x * y, yy - y * y];
    ((xx + yy) / 2.0 - ((xx - yy) / 2.0).hypot(xy)).max(0.0).sqrt()
}

/// Gives each cell the error of lying beside the nearest data, as far as those are narrow.
/// The cells have these centres, and these distances from the data.
pub fn mark_lone_lines(
    cells: &mut [CellRate],
    centres_m: &[[f64; 2]],
    distances_m: &[f64],
    data_m: &[[f64; 2]],
) {
    let mut squares = BTreeMap::<[i64; 2], Vec<[f64; 2]>>::new();
    for &place_m in data_m {
        squares.entry(square_at(place_m, SQUARE_M).map(i64::from)).or_default().push(place_m);
    }
    let layout = |(&[column, row], places_m): (&[i64; 2], &Vec<[f64; 2]>)| {
        let columns = column - REACH_SQUARES..=column + REACH_SQUARES;
        let near = columns
            .flat_map(|column| squares.range([column, row - REACH_SQUARES]..=[column, row + REACH_SQUARES]));
        let middle_m = [column, row].map(|index| (index as f64 + 0.5) * SQUARE_M);
        GeomWithData::new(
            middle_m,
            width_m(near.flat_map(|(_, places_m)| places_m.iter().copied()), places_m[0]),
        )
    };
    let layouts = RTree::bulk_load(squares.iter().map(layout).collect());
    for ((cell, centre_m), distance_m) in cells.iter_mut().zip(centres_m).zip(distances_m) {
        let Some(nearest) = layouts.nearest_neighbor(centre_m).filter(|_| !cell.dhdt_m_per_yr.is_nan())
        else {
            continue;
        };
        let across_m = nearest.data;
        let likeness = (1.0 - across_m / WIDE_M).max(0.0);
        let part = (PART_PER_M * (distance_m - 2.0 * across_m)).clamp(0.0, 1.0);
        cell.unchecked_m_per_yr = likeness * part * cell.dhdt_m_per_yr.abs();
        cell.sigma_m_per_yr = cell.sigma_m_per_yr.hypot(cell.unchecked_m_per_yr);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unchecked_m_per_yr(data_m: &[[f64; 2]]) -> f64 {
        let mut cells = [CellRate::new(-2.0, 0.01, 1.0)];
        mark_lone_lines(&mut cells, &[[0.0, 10e3]], &[10e3], data_m);
        cells[0].unchecked_m_per_yr
    }

    #[test]
    fn ten_kilometres_from_a_lone_line_is_in_doubt_and_as_far_from_many_lines_is_not() {
        let line = |y_m: f64| (-40..=40).map(move |km| [1e3 * f64::from(km), y_m]);
        assert!((unchecked_m_per_yr(&Vec::from_iter(line(0.0))) - 0.6).abs() < 1e-6);
        assert_eq!(unchecked_m_per_yr(&Vec::from_iter([-20e3, 0.0, 20e3].into_iter().flat_map(line))), 0.0);
    }
}
