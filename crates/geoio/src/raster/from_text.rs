//! Lines of longitude, latitude and value, in any order, that together make a grid.

use super::{Lattice, Raster, check_size};
use crate::source::choose_crs;
use crate::text::Numeric;
use crate::{Crs, FieldSource};
use icemass_core::{Error, Result};

const LAYOUT: &str = "longitude, latitude and a value, in that order";
/// With more nodes than this for each line, the points are scattered and not on a grid.
const MAX_NODES_PER_LINE: usize = 10;

pub(super) fn read(source: &FieldSource) -> Result<Raster> {
    let mut text = Numeric::<3>::read(&source.path, LAYOUT, source.variable.as_deref())?;
    let crs = choose_crs(source.crs.as_deref(), || Some(Crs::lon_lat()))?;
    text.rows.retain(|row| !(row[0].is_nan() || row[1].is_nan()));
    if let Some(row) =
        text.rows.iter().find(|row| crs.unit_m().is_none() && (row[0].abs() > 360.0 || row[1].abs() > 90.0))
    {
        return Err(Error::input(
            format!(
                "has a point at longitude {}, latitude {}: the columns may be swapped, or projected",
                row[0], row[1]
            ),
            format!("Write {LAYOUT}, or give a `crs` beside its path in the config"),
        ));
    }
    if crs.unit_m().is_none() {
        close_longitude_gap(&mut text.rows);
    }
    let axes = [0, 1].map(|axis| distinct(&text.rows, axis));
    check_size(axes[0].len(), axes[1].len())?;
    if axes.iter().any(|axis| axis.len() < 2)
        || axes[0].len() * axes[1].len() > MAX_NODES_PER_LINE * text.rows.len()
    {
        return Err(Error::input(
            "its points do not form a grid",
            "Grid them first, for example with `gdal_grid` or `gmt surface`",
        ));
    }
    let fill = text.header_value("_FillValue").and_then(|fill| fill.parse::<f64>().ok());
    let mut values = vec![f64::NAN; axes[0].len() * axes[1].len()];
    for row in text.rows.iter().filter(|row| Some(row[2]) != fill && !row[2].is_nan()) {
        let [column, line] = [0, 1].map(|axis| axes[axis].partition_point(|&centre| centre < row[axis]));
        let node = &mut values[line * axes[0].len() + column];
        if !node.is_nan() && *node != row[2] {
            let cause = format!("has two values, {node} and {}, at {}, {}", row[2], row[0], row[1]);
            return Err(Error::input(cause, "Keep one map in the file"));
        }
        *node = row[2];
    }
    Raster::new(&source.path, Lattice::aligned(crs, axes), values, text.header_value("units"))
}

fn distinct(rows: &[[f64; 3]], axis: usize) -> Vec<f64> {
    let mut centres: Vec<f64> = rows.iter().map(|row| row[axis]).collect();
    centres.sort_by(f64::total_cmp);
    centres.dedup();
    centres
}

/// Joins the halves of a regional grid that straddles the meridian where its longitudes wrap.
fn close_longitude_gap(rows: &mut [[f64; 3]]) {
    let longitudes = distinct(rows, 0);
    if let Some(gap) = longitudes.windows(2).find(|pair| pair[1] - pair[0] > 180.0) {
        rows.iter_mut().filter(|row| row[0] >= gap[1]).for_each(|row| row[0] -= 360.0);
    }
}
