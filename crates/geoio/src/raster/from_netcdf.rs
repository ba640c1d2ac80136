//! NetCDF grids. Many break the CF conventions in ways that make GDAL misplace them.

use super::band::{Band, check_size};
use super::ice_area;
use super::quantity::Quantity;
use crate::FieldSource;
use crate::cf::{CfFile, Field, Layout, Places};
use crate::lattice::Lattice;
use crate::source::which_variable;
use icemass_core::{Error, Result};
use ndarray::Array2;

fn no_map(layout: &Layout<'_>) -> Error {
    Error::input(
        format!("`{}` is no map, which needs two dimensions", layout.field.name()),
        "Name another `variable`",
    )
}

/// Where the pixels of a variable's maps are.
pub(super) fn places(layout: &Layout<'_>, source: &FieldSource, notes: &mut Vec<String>) -> Result<Places> {
    let [rows, columns] = layout.shape();
    check_size(columns, rows)?;
    if !layout.is_gridded() || rows * columns * layout.maps() == 0 {
        return Err(no_map(layout));
    }
    Places::of(layout, source.crs.as_deref(), notes)?.ok_or_else(|| no_map(layout))
}

/// What a variable says it is.
pub(super) fn description(layout: &Layout<'_>) -> String {
    let field = &layout.field;
    let names = [Some(field.name().to_owned()), field.text("long_name"), field.text("standard_name")];
    names.map(Option::unwrap_or_default).join(" ")
}

pub(super) fn read(source: &FieldSource, quantity: Quantity, notes: &mut Vec<String>) -> Result<Band> {
    let file = CfFile::open(&source.path)?;
    let layout = Layout::of(choose_variable(&file, source.variable.as_deref())?, false)?;
    let field = &layout.field;
    let places = places(&layout, source, notes)?;
    if layout.maps() > 1 {
        return Err(Error::input(
            format!("`{}` has {} maps, but a single map is needed", field.name(), layout.maps()),
            "Extract one, for example with `cdo timmean` or `ncks -d`",
        ));
    }
    let placed = |values: Array2<f64>, units: Option<String>| {
        let values = values.into_shape_with_order(layout.shape()).map_err(|_| no_map(&layout))?;
        let (lattice, values) = Lattice::of_places(&places, values)?;
        Band::new(lattice, values, units)
    };

    let mut values = layout.stored(0..1)?;
    quantity.decode(&field.coding(), values.as_slice_mut().unwrap_or_default(), notes);
    let mut band = placed(values, source.units.clone().or_else(|| field.text("units")))?;
    band.description = description(&layout);
    band.flag_meanings = field.text("flag_meanings");
    if quantity == Quantity::HeightRate
        && let Some((areas, unit_m2)) = ice_area::beside(&layout)?
    {
        let mut parts = placed(areas.values(0..1)?, None)?.values;
        let side_m = band.lattice.pixel_m();
        parts.zip_mut_with(&ice_area::pixel_areas_m2(&band.lattice)?, |part, &pixel_m2| {
            *part = ice_area::part(*part * unit_m2, pixel_m2, side_m).max(0.0);
        });
        band.ice = Some(parts);
    }
    Ok(band)
}

pub(super) fn choose_variable<'f>(file: &'f CfFile, asked: Option<&str>) -> Result<Field<'f>> {
    let helpers: Vec<String> = file
        .fields()
        .flat_map(|field| ["coordinates", "bounds"].map(|name| field.text(name)))
        .flatten()
        .collect();
    let is_helper = |field: &Field<'_>| {
        field.is_place()
            || field.name() == "ice_area"
            || helpers.iter().flat_map(|names| names.split(' ')).any(|name| name == field.name())
    };
    let is_map = |field: &Field<'_>| field.shape().len() >= 2 && field.is_numeric() && !is_helper(field);
    let maps: Vec<String> = file.fields().filter(is_map).map(|field| field.full_name.to_owned()).collect();
    let only = (maps.len() == 1).then(|| maps[0].as_str());
    asked
        .or(only)
        .and_then(|name| file.field(name))
        .ok_or_else(|| which_variable(asked, "gridded variable", "variable", &maps))
}
