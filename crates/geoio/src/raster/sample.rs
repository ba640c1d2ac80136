//! A raster's values at the places and in the cells of a run.

use super::Raster;
use crate::Crs;
use icemass_core::statistics::mean;
use icemass_core::{Grid, Regions, Result};

/// A cell's mean is taken from samples at most this far apart, and at least this many a side.
const SAMPLE_STEP_M: f64 = 500.0;
const MIN_SAMPLES: usize = 5;

impl Raster {
    /// Bilinear values at points in `crs`. A point in a missing pixel, or outside, is NaN;
    /// missing pixels beside it are left out of its weights.
    pub fn interpolate(&self, crs: &Crs, points: &[[f64; 2]]) -> Result<Vec<f64>> {
        self.sample(crs, points, Self::bilinear)
    }

    fn sample(
        &self,
        crs: &Crs,
        points: &[[f64; 2]],
        value: impl Fn(&Self, [f64; 2]) -> f64,
    ) -> Result<Vec<f64>> {
        let own = crs.to(self.crs()).map_err(|error| error.in_file(self.path()))?.apply(points);
        Ok(own
            .into_iter()
            .map(|point| self.lattice.locate(point).map_or(f64::NAN, |at| value(self, at)))
            .collect())
    }

    /// The value of the pixel at a whole column and row, which may be just off the raster.
    fn pixel(&self, column: f64, row: f64) -> f64 {
        let [columns, rows] = [0, 1].map(|axis| self.lattice.axes[axis].len());
        let is_off = column < 0.0 || column >= columns as f64;
        let column = if is_off && self.lattice.wraps() { column.rem_euclid(columns as f64) } else { column };
        self.values[(row as usize).min(rows - 1) * columns + (column as usize).min(columns - 1)]
    }

    fn nearest(&self, [column, row]: [f64; 2]) -> f64 {
        self.pixel(column.round(), row.round())
    }

    fn bilinear(&self, at: [f64; 2]) -> f64 {
        if self.nearest(at).is_nan() {
            return f64::NAN;
        }
        let [columns, rows] = at.map(|index| {
            [(index.floor(), 1.0 - (index - index.floor())), (index.floor() + 1.0, index - index.floor())]
        });
        let (mut sum, mut weights) = (0.0, 0.0);
        for (row, row_weight) in rows {
            for (column, column_weight) in columns {
                let value = self.pixel(column, row);
                if !value.is_nan() {
                    sum += row_weight * column_weight * value;
                    weights += row_weight * column_weight;
                }
            }
        }
        sum / weights
    }

    /// For each of `cells`, the mean over the part of its `ice` that has values, and how large a
    /// part that is. Their product keeps the raster's integral.
    pub fn cell_means(
        &self,
        crs: &Crs,
        grid: &Grid,
        cells: &[usize],
        ice: &Regions,
    ) -> Result<Vec<(f64, f64)>> {
        let side = MIN_SAMPLES.max((grid.cell_m / SAMPLE_STEP_M).ceil() as usize);
        let offset_m = |index: usize| ((index as f64 + 0.5) / side as f64 - 0.5) * grid.cell_m;
        let samples_m = |&cell: &usize| {
            let [x_m, y_m] = grid.centre_m(cell);
            let all = (0..side * side)
                .map(move |index| [x_m + offset_m(index % side), y_m + offset_m(index / side)]);
            let on_ice: Vec<[f64; 2]> = all.clone().filter(|&point_m| ice.at(point_m).is_some()).collect();
            // A sliver of ice may fall between the samples.
            if on_ice.is_empty() { all.collect() } else { on_ice }
        };
        let mut means = Vec::with_capacity(cells.len());
        for batch in cells.chunks(1 + 1_000_000 / (side * side)) {
            let points_m: Vec<Vec<[f64; 2]>> = batch.iter().map(samples_m).collect();
            let mut values = self.sample(crs, &points_m.concat(), Self::nearest)?.into_iter();
            for count in points_m.iter().map(Vec::len) {
                let known: Vec<f64> = values.by_ref().take(count).filter(|value| !value.is_nan()).collect();
                means.push((mean(known.iter().copied()), known.len() as f64 / count as f64));
            }
        }
        Ok(means)
    }
}
