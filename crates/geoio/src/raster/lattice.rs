//! Where a raster's pixels are.

use crate::Crs;
use icemass_core::{Error, Result};

/// Pixel centres on two axes, which need not be evenly spaced or aligned with the CRS.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Lattice {
    pub(crate) crs: Crs,
    /// The centres along a row, and along a column.
    pub(crate) axes: [Vec<f64>; 2],
    /// From the axes to the CRS, in the order of a GDAL geotransform.
    pub(crate) affine: [f64; 6],
}

impl Lattice {
    /// Axes that are the CRS's own.
    pub(crate) fn aligned(crs: Crs, axes: [Vec<f64>; 2]) -> Self {
        Self { crs, axes, affine: [0.0, 1.0, 0.0, 0.0, 0.0, 1.0] }
    }

    /// Sorts both axes, and `values` with them.
    pub(crate) fn make_ascending(&mut self, values: &mut Vec<f64>) -> Result<()> {
        let [column_order, row_order] = [0, 1].map(|axis| {
            let mut order: Vec<usize> = (0..self.axes[axis].len()).collect();
            order.sort_by(|&a, &b| self.axes[axis][a].total_cmp(&self.axes[axis][b]));
            order
        });
        if !(column_order.is_sorted() && row_order.is_sorted()) {
            let (unsorted, columns) = (std::mem::take(values), column_order.len());
            values.reserve(unsorted.len());
            for row in row_order {
                values.extend(column_order.iter().map(|column| unsorted[row * columns + column]));
            }
            self.axes.iter_mut().for_each(|axis| axis.sort_by(f64::total_cmp));
        }
        if self.axes.iter().all(|axis| !axis.is_empty() && axis.is_sorted_by(|a, b| a < b)) {
            return Ok(());
        }
        Err(Error::input(
            "has an axis that is empty, or has missing or repeated coordinates",
            "Export it again as a regular grid",
        ))
    }

    /// The edge before pixel `index` on an axis: halfway between centres, or half a step beyond the ends.
    pub(crate) fn edge(&self, axis: usize, index: usize) -> f64 {
        let centres = &self.axes[axis];
        if centres.len() == 1 {
            return centres[0] + index as f64 - 0.5;
        }
        let after = index.clamp(1, centres.len() - 1);
        centres[after - 1] + (centres[after] - centres[after - 1]) * (index as f64 - after as f64 + 0.5)
    }

    /// The corner of pixels before `column` and `row`, in the CRS.
    pub(crate) fn corner(&self, column: usize, row: usize) -> [f64; 2] {
        let (u, v, t) = (self.edge(0, column), self.edge(1, row), self.affine);
        let (x, y) = (t[0] + t[1] * u + t[2] * v, t[3] + t[4] * u + t[5] * v);
        [x, if self.crs.unit_m().is_none() { y.clamp(-90.0, 90.0) } else { y }]
    }

    /// A point of the CRS as a fractional column and row, whole at pixel centres.
    pub(crate) fn locate(&self, [x, y]: [f64; 2]) -> Option<[f64; 2]> {
        let t = self.affine;
        let determinant = t[1] * t[5] - t[2] * t[4];
        let turns: &[f64] = if self.crs.unit_m().is_none() { &[0.0, 360.0, -360.0] } else { &[0.0] };
        turns.iter().find_map(|turn| {
            let (east, north) = (x + turn - t[0], y - t[3]);
            let column = self.index_on(0, (t[5] * east - t[2] * north) / determinant)?;
            Some([column, self.index_on(1, (t[1] * north - t[4] * east) / determinant)?])
        })
    }

    fn index_on(&self, axis: usize, coordinate: f64) -> Option<f64> {
        let centres = &self.axes[axis];
        if !(self.edge(axis, 0)..=self.edge(axis, centres.len())).contains(&coordinate) {
            return None;
        }
        if centres.len() == 1 {
            return Some(0.0);
        }
        let after = centres.partition_point(|&centre| centre < coordinate).clamp(1, centres.len() - 1);
        Some(after as f64 - (centres[after] - coordinate) / (centres[after] - centres[after - 1]))
    }

    /// Whether the last column is next to the first, around the globe.
    pub(crate) fn wraps(&self) -> bool {
        let width = (self.edge(0, self.axes[0].len()) - self.edge(0, 0)) * self.affine[1];
        self.crs.unit_m().is_none() && (width.abs() - 360.0).abs() < 1e-3
    }
}
