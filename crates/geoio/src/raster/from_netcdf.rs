//! NetCDF grids. Many break the CF conventions in ways that make GDAL misplace them.

use super::band::{Band, check_size};
use super::quantity::Quantity;
use super::through_time::{self, Pick, Stack};
use crate::FieldSource;
use crate::cf::{CfFile, Field, Layout, Places};
use crate::lattice::Lattice;
use crate::source::which_variable;
use icemass_core::{Error, Result};

pub(super) fn read(
    source: &FieldSource,
    quantity: Quantity,
    pick: Pick,
    notes: &mut Vec<String>,
) -> Result<Band> {
    let file = CfFile::open(&source.path)?;
    let layout = Layout::of(choose_variable(&file, source.variable.as_deref())?, false)?;
    let (field, [rows, columns]) = (&layout.field, layout.shape());
    let no_map = || {
        Error::input(
            format!("`{}` is no map, which needs two dimensions", field.name()),
            "Name another `variable`",
        )
    };
    check_size(columns, rows)?;
    if !layout.is_gridded() || rows * columns * layout.maps() == 0 {
        return Err(no_map());
    }
    let places = Places::of(&layout, source.crs.as_deref(), notes)?.ok_or_else(no_map)?;

    let mut units = source.units.clone().or_else(|| field.text("units"));
    let values = if layout.maps() == 1 {
        let mut values = layout.stored(0..1)?;
        quantity.decode(&field.coding(), values.as_slice_mut().unwrap_or_default(), notes);
        values
    } else if quantity == Quantity::HeightRate && layout.maps_together() == 1 {
        through_time::read(&layout, pick, &mut units, notes)?
    } else {
        return Err(Error::input(
            format!("`{}` has {} maps, but a single map is needed", field.name(), layout.maps()),
            "Extract one, for example with `cdo timmean` or `ncks -d`",
        ));
    };
    let values = values.into_shape_with_order((rows, columns)).map_err(|_| no_map())?;
    let (lattice, values) = Lattice::of_places(&places, values)?;
    let names = [Some(field.name().to_owned()), field.text("long_name"), field.text("standard_name")];
    Ok(Band {
        description: names.map(Option::unwrap_or_default).join(" "),
        flag_meanings: field.text("flag_meanings"),
        ..Band::new(lattice, values, units)?
    })
}

/// `None` for a single map.
pub(super) fn stack(source: &FieldSource) -> Result<Option<Stack>> {
    let file = CfFile::open(&source.path)?;
    let layout = Layout::of(choose_variable(&file, source.variable.as_deref())?, false)?;
    let units = source.units.clone().or_else(|| layout.field.text("units"));
    (layout.maps() > 1).then(|| Stack::of(&layout, units.as_deref())).transpose()
}

fn choose_variable<'f>(file: &'f CfFile, asked: Option<&str>) -> Result<Field<'f>> {
    let helpers: Vec<String> = file
        .fields()
        .flat_map(|field| ["coordinates", "bounds"].map(|name| field.text(name)))
        .flatten()
        .collect();
    let is_helper = |field: &Field<'_>| {
        field.is_place() || helpers.iter().flat_map(|names| names.split(' ')).any(|name| name == field.name())
    };
    let is_map = |field: &Field<'_>| field.shape().len() >= 2 && field.is_numeric() && !is_helper(field);
    let maps: Vec<String> = file.fields().filter(is_map).map(|field| field.full_name.to_owned()).collect();
    let only = (maps.len() == 1).then(|| maps[0].as_str());
    asked
        .or(only)
        .and_then(|name| file.field(name))
        .ok_or_else(|| which_variable(asked, "gridded variable", "variable", &maps))
}
