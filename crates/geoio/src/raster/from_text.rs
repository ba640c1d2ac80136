//! Lines of longitude, latitude and value, in any order, that together make a grid.

use super::band::{Band, check_size};
use super::quantity::Quantity;
use crate::lattice::{Lattice, close_longitude_gap};
use crate::source::choose_crs;
use crate::text::Numeric;
use crate::{Crs, FieldSource};
use icemass_core::{Error, Result};
use ndarray::Array2;

const LAYOUT: &str = "longitude, latitude and a value, in that order";
/// With more nodes than this for each line, the points are scattered and not on a grid.
const MAX_NODES_PER_LINE: usize = 10;

pub(super) fn read(source: &FieldSource, quantity: Quantity, notes: &mut Vec<String>) -> Result<Band> {
    let mut text = Numeric::<3>::read(&source.path, LAYOUT, source.variable.as_deref())?;
    notes.append(&mut text.notes);
    let crs = choose_crs(source.crs.as_deref(), || Some(Crs::lon_lat()))?;
    text.rows.retain(|row| !(row[0].is_nan() || row[1].is_nan()));
    let [mut easts, norths, mut numbers] =
        [0, 1, 2].map(|column| text.rows.iter().map(|row| row[column]).collect::<Vec<f64>>());
    if crs.unit_m().is_none() {
        if let Some([lon, lat, _]) = text.rows.iter().find(|row| row[0].abs() > 360.0 || row[1].abs() > 90.0)
        {
            return Err(Error::input(
                format!(
                    "has a point at longitude {lon}, latitude {lat}: the columns may be swapped, colatitudes, or projected"
                ),
                format!(
                    "Write {LAYOUT}; or name the columns in a header line; or give a `crs` beside its path in the config"
                ),
            ));
        }
        close_longitude_gap(&mut easts);
    }
    let axes = [distinct(&easts), distinct(&norths)];
    let [columns, rows] = [axes[0].len(), axes[1].len()];
    check_size(columns, rows)?;
    if columns < 2 || rows < 2 || columns * rows > MAX_NODES_PER_LINE * numbers.len() {
        return Err(Error::input(
            "its points do not form a grid",
            "Grid them first, for example with `gdal_grid` or `gmt surface`",
        ));
    }
    let fill = text.header_value("_FillValue").and_then(|fill| fill.parse::<f64>().ok());
    numbers.iter_mut().filter(|number| Some(**number) == fill).for_each(|number| *number = f64::NAN);
    quantity.remove_sentinels(&mut numbers, notes);

    let mut values = Array2::from_elem((rows, columns), f64::NAN);
    for ((east, north), number) in
        easts.into_iter().zip(norths).zip(numbers).filter(|(_, number)| !number.is_nan())
    {
        let column = axes[0].partition_point(|&centre| centre < east);
        let row = axes[1].partition_point(|&centre| centre < north);
        let node = &mut values[[row, column]];
        if !node.is_nan() && *node != number {
            return Err(Error::input(
                format!("has two values, {node} and {number}, at {east}, {north}"),
                "Keep one map in the file",
            ));
        }
        *node = number;
    }
    let units = source.units.clone().or_else(|| text.units());
    Ok(Band { description: text.description(), ..Band::new(Lattice::aligned(crs, axes), values, units)? })
}

fn distinct(coordinates: &[f64]) -> Vec<f64> {
    let mut centres = coordinates.to_vec();
    centres.sort_by(f64::total_cmp);
    centres.dedup();
    centres
}
