//! One map of values, and its value at any place.

use crate::lattice::Lattice;
use icemass_core::units::Matter;
use icemass_core::{Error, Result};
use ndarray::Array2;

/// Twice BedMachine Greenland at its full 150 m.
const MAX_PIXELS: f64 = 400e6;

pub(crate) struct Band {
    pub(crate) lattice: Lattice,
    /// By row and column, as the lattice's axes ascend; NaN where missing.
    pub(crate) values: Array2<f64>,
    /// What the config or else the file says its values were in.
    pub(super) units: Option<String>,
    /// What it says they are.
    pub(super) description: String,
    /// What it says each of them means.
    pub(crate) flag_meanings: Option<String>,
    /// For a map of change, what that is of.
    pub(super) matter: Matter,
    /// The part of each pixel that is ice, if the file says.
    pub(super) ice: Option<Array2<f64>>,
}

pub(super) fn check_size(columns: usize, rows: usize) -> Result<()> {
    if columns as f64 * rows as f64 > MAX_PIXELS {
        return Err(Error::input(
            format!("has {columns} × {rows} pixels, and the limit is {MAX_PIXELS:.0e}"),
            "Cut it to the region or coarsen it, for example with gdalwarp",
        ));
    }
    Ok(())
}

impl Band {
    pub(super) fn new(mut lattice: Lattice, values: Array2<f64>, units: Option<String>) -> Result<Self> {
        let values = lattice.make_ascending(values)?;
        let units = units.filter(|units| !units.trim().is_empty());
        Ok(Self {
            lattice,
            values,
            units,
            description: String::new(),
            flag_meanings: None,
            matter: Matter::Height,
            ice: None,
        })
    }

    /// All its values, in no set order.
    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        self.values.as_slice_memory_order_mut().unwrap_or_default()
    }

    /// The indices of the pixel at a whole column and row, which may be just off the raster.
    fn indices(&self, column: f64, row: f64) -> [usize; 2] {
        let (rows, columns) = self.values.dim();
        let is_off = column < 0.0 || column >= columns as f64;
        let column = if is_off && self.lattice.wraps() { column.rem_euclid(columns as f64) } else { column };
        [(row as usize).min(rows - 1), (column as usize).min(columns - 1)]
    }

    fn pixel(&self, column: f64, row: f64) -> f64 {
        self.values[self.indices(column, row)]
    }

    /// The row and column of the pixel that holds a point of its CRS.
    pub(super) fn holder(&self, point: [f64; 2]) -> Option<[usize; 2]> {
        self.lattice.locate(point).map(|[column, row]| self.indices(column.round(), row.round()))
    }

    /// The value of the pixel that holds a point.
    pub(super) fn nearest(&self, point: [f64; 2]) -> f64 {
        self.holder(point).map_or(f64::NAN, |pixel| self.values[pixel])
    }

    /// The four pixels around a point of its CRS with their bilinear weights, unless its own is missing.
    fn around(&self, point: [f64; 2]) -> Option<impl Iterator<Item = (f64, f64)>> {
        let at = self
            .lattice
            .locate(point)
            .filter(|[column, row]| !self.pixel(column.round(), row.round()).is_nan())?;
        let [columns, rows] = at.map(|index| {
            [(index.floor(), 1.0 - (index - index.floor())), (index.floor() + 1.0, index - index.floor())]
        });
        let of_row = move |(row, row_weight): (f64, f64)| {
            columns.map(|(column, weight)| (self.pixel(column, row), row_weight * weight))
        };
        Some(rows.into_iter().flat_map(of_row).filter(|(value, _)| !value.is_nan()))
    }

    /// The bilinear value at a point of its CRS. Missing pixels beside it are left out of its weights.
    pub(super) fn bilinear(&self, point: [f64; 2]) -> f64 {
        let mut sum = 0.0;
        let mut weights = 0.0;
        for (value, weight) in self.around(point).into_iter().flatten() {
            sum += weight * value;
            weights += weight;
        }
        sum / weights
    }

    /// The range of the pixels around a point of its CRS.
    pub(super) fn relief(&self, point: [f64; 2]) -> f64 {
        let values = || self.around(point).into_iter().flatten().map(|(value, _)| value);
        values().fold(f64::NAN, f64::max) - values().fold(f64::NAN, f64::min)
    }
}
