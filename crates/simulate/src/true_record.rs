//! `true_record.nc`: the true change of height and mass in cells of 5 km, at each quarter.

use crate::truth::true_over_map_area;
use crate::world::World;
use icemass_core::time::{Calendar, year_of};
use icemass_core::units::ICE_DENSITY_KG_M3;
use icemass_core::{Grid, Result};
use icemass_geoio::write::{Layer, Layers, NetcdfWriter};
use ndarray::{Array2, Array3, ArrayViewMut2, Axis};
use rayon::prelude::*;
use std::path::Path;

const CELL_M: f64 = 5000.0;
/// Each cell is the mean of so many points each way.
const POINTS: usize = 5;
const REFERENCE_YR: f64 = 2020.0;

/// The points of a cell that are on grounded ice.
fn points_m(world: &World, [x_m, y_m]: [f64; 2]) -> Vec<[f64; 2]> {
    let offset_m = |point: usize| ((point as f64 + 0.5) / POINTS as f64 - 0.5) * CELL_M;
    let all =
        (0..POINTS * POINTS).map(|point| [x_m + offset_m(point % POINTS), y_m + offset_m(point / POINTS)]);
    all.filter(|&place_m| world.is_ice(place_m) && !world.is_afloat(place_m)).collect()
}

/// The mean height and mass of some points, by quantity and time.
fn means(world: &World, points_m: &[[f64; 2]], times_s: &[f64]) -> Array2<f64> {
    let mut sums = Array2::zeros((2, times_s.len()));
    let times_yr = times_s.iter().map(|&time_s| year_of(time_s));
    let times_yr: Vec<f64> = times_yr.collect();
    for &place_m in points_m {
        let change_m = world.change_m(place_m);
        let massless_m_per_yr: f64 = world.massless_m_per_yr(place_m).iter().sum();
        for (mut sum, (&time_s, &year)) in sums.columns_mut().into_iter().zip(times_s.iter().zip(&times_yr)) {
            let dh_m = change_m(time_s);
            let air_m = world.air.swing_m(place_m, year);
            sum[0] += dh_m;
            sum[1] += ICE_DENSITY_KG_M3 * (dh_m - air_m - massless_m_per_yr * (year - REFERENCE_YR));
        }
    }
    sums / points_m.len() as f64
}

/// The epochs are the quarters that enclose `span_yr`.
pub(crate) fn write(world: &World, span_yr: [f64; 2], path: &Path) -> Result<()> {
    let quarters = (4.0 * span_yr[0]).floor() as i32..=(4.0 * span_yr[1]).ceil() as i32;
    let reference = (4.0 * REFERENCE_YR) as usize - *quarters.start() as usize;
    let times_s: Vec<f64> = quarters.map(|quarter| Calendar::instant_s(3.0 * f64::from(quarter))).collect();
    let grid = Grid::covering(world.grid.extent(), CELL_M)?;
    let points_m = |cell: usize| points_m(world, grid.centre_m(cell));
    let cells: Vec<usize> = (0..grid.cells()).filter(|&cell| !points_m(cell).is_empty()).collect();
    let mut values = Array3::<f32>::zeros((cells.len(), 2, times_s.len()));
    let each: Vec<ArrayViewMut2<'_, f32>> = values.outer_iter_mut().collect();
    each.into_par_iter().zip(&cells).for_each(|(mut of_cell, &cell)| {
        let means = means(world, &points_m(cell), &times_s);
        of_cell.assign(&(&means - &means.column(reference).insert_axis(Axis(1))).mapv(|value| value as f32));
    });
    let point_m2 = (CELL_M / POINTS as f64).powi(2);
    let ratios = true_over_map_area(&world.crs, grid)?.into_iter().enumerate();
    let areas_m2 = ratios.map(|(cell, ratio)| ratio * point_m2 * points_m(cell).len() as f64).collect();
    let labels = [
        ["dh", "true change of surface height since 2020-01-01", "m"],
        ["dm", "true change of mass since 2020-01-01, per area of ice", "kg m-2"],
    ];
    let layers = [0, 1].map(|index| Layers {
        labels: labels[index],
        cells: &cells,
        values: values.index_axis(Axis(1), index),
    });
    let area = Layer::new("ice_area", "area of ice", "m2", areas_m2);
    let tags = [("comment", crate::SOURCE.to_owned())];
    let mut file =
        NetcdfWriter::new(&world.crs, None)?.start_through_time(path, &grid, &[area], &times_s, &tags)?;
    layers.iter().try_for_each(|layers| file.write(layers))
}
