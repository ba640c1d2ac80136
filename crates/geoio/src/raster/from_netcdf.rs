//! NetCDF grids. Many break the CF conventions in ways that make GDAL misplace them.

use super::{Lattice, Raster, check_size, which_variable};
use crate::crs::grid_mapping;
use crate::netcdf_support::{self as nc, numbers, text};
use crate::source::choose_crs;
use crate::{Crs, FieldSource};
use icemass_core::units::length_in_m;
use icemass_core::{Error, Result};
use netcdf::{Extents, File, Variable};
use std::path::Path;

/// Attributes that hold a whole CRS, best first.
const CRS_ATTRIBUTES: [&str; 10] = [
    "crs_wkt",
    "spatial_ref",
    "epsg_code",
    "EPSG_code",
    "spatial_epsg",
    "epsg",
    "EPSG",
    "proj4",
    "proj4text",
    "proj4_string",
];

pub(super) fn read(source: &FieldSource) -> Result<Raster> {
    let path = &source.path;
    let file = nc::open(path)?;
    let variable = choose_variable(&file, source.variable.as_deref())?;
    let dimensions: Vec<_> =
        variable.dimensions().iter().filter(|d| d.len() != 1).map(|d| d.name()).collect();
    let [slow, fast] = &dimensions[..] else {
        return Err(Error::input(
            format!(
                "`{}` varies along ({}), but a single map is needed",
                variable.name(),
                dimensions.join(", ")
            ),
            "Extract one, for example with `cdo timmean` or `ncks -d`",
        ));
    };
    let (lattice, is_transposed) = lattice(path, &file, &variable, [slow, fast], source.crs.as_deref())?;
    let mut values = nc::values(path, &variable, Extents::All)?;
    if is_transposed {
        let [columns, rows] = [0, 1].map(|axis| lattice.axes[axis].len());
        values = (0..values.len()).map(|i| values[i % columns * rows + i / columns]).collect();
    }
    let mut raster = Raster::new(path, lattice, values, text(variable.attribute("units")))?;
    raster.flag_meanings = text(variable.attribute("flag_meanings"));
    Ok(raster)
}

/// The lattice along a variable's slow and fast dimension, and whether the slow one runs east.
pub(crate) fn lattice(
    path: &Path,
    file: &File,
    variable: &Variable<'_>,
    [slow, fast]: [&str; 2],
    crs: Option<&str>,
) -> Result<(Lattice, bool)> {
    let (slow, fast) = (axis_variable(file, slow)?, axis_variable(file, fast)?);
    check_size(fast.len(), slow.len())?;
    let is_transposed = is_easting(&slow) && !is_easting(&fast);
    let axes = if is_transposed { [slow, fast] } else { [fast, slow] };
    let crs = choose_crs(crs, || own_crs(file, variable, &axes[0]))?;
    let centres = [centres(path, &axes[0], &crs)?, centres(path, &axes[1], &crs)?];
    Ok((Lattice::aligned(crs, centres), is_transposed))
}

fn choose_variable<'f>(file: &'f File, asked: Option<&str>) -> Result<Variable<'f>> {
    let helpers =
        |variable: Variable<'_>| ["coordinates", "bounds"].map(|name| text(variable.attribute(name)));
    let helpers: String = file.variables().flat_map(helpers).flatten().map(|names| names + " ").collect();
    let is_map = |variable: &Variable<'_>| {
        variable.dimensions().len() >= 2 && !helpers.split(' ').any(|name| name == variable.name())
    };
    let maps: Vec<String> = file.variables().filter(is_map).map(|variable| variable.name()).collect();
    let only = (maps.len() == 1).then(|| maps[0].as_str());
    asked
        .or(only)
        .and_then(|name| file.variable(name))
        .ok_or_else(|| which_variable(asked, "gridded variable", "variable", &maps))
}

/// The coordinate variable of a dimension, or the only other one that runs along it.
pub(crate) fn axis_variable<'f>(file: &'f File, dimension: &str) -> Result<Variable<'f>> {
    let mut along: Vec<_> =
        file.variables().filter(|v| matches!(v.dimensions(), [only] if only.name() == dimension)).collect();
    let index =
        along.iter().position(|variable| variable.name() == dimension).or((along.len() == 1).then_some(0));
    index.map(|index| along.swap_remove(index)).ok_or_else(|| {
        Error::input(
            format!("has no coordinates for its dimension `{dimension}`"),
            "Add them, or convert the file to GeoTIFF",
        )
    })
}

fn is_easting(axis: &Variable<'_>) -> bool {
    let name = axis.name().to_lowercase();
    text(axis.attribute("axis")).as_deref() == Some("X")
        || ["x", "lon", "rlon", "east"].iter().any(|start| name.starts_with(start))
}

fn own_crs(file: &File, variable: &Variable<'_>, easting: &Variable<'_>) -> Option<Crs> {
    let whole = |attribute: Option<netcdf::Attribute<'_>>| {
        let definition = text(attribute.clone()).or_else(|| Some(numbers(attribute).first()?.to_string()))?;
        Crs::parse(&definition).ok()
    };
    let named = text(variable.attribute("grid_mapping")).and_then(|name| file.variable(&name));
    let mapped = named
        .or_else(|| file.variables().find(|v| v.attribute("grid_mapping_name").is_some()))
        .and_then(|mapping| {
            let from_parameters = || {
                grid_mapping::to_crs(&text(mapping.attribute("grid_mapping_name"))?, |name| {
                    numbers(mapping.attribute(name))
                })
            };
            CRS_ATTRIBUTES.iter().find_map(|name| whole(mapping.attribute(name))).or_else(from_parameters)
        });
    let is_longitude = || match text(easting.attribute("units")) {
        Some(units) if units.to_lowercase().starts_with("degree") && units.to_lowercase().contains("_e") => {
            !easting.name().starts_with('r')
        }
        _ => ["lon", "longitude"].contains(&easting.name().to_lowercase().as_str()),
    };
    mapped
        .or_else(|| CRS_ATTRIBUTES.iter().find_map(|name| whole(file.attribute(name))))
        .or_else(|| is_longitude().then(Crs::lon_lat))
}

/// An axis in the units of the CRS.
fn centres(path: &Path, axis: &Variable<'_>, crs: &Crs) -> Result<Vec<f64>> {
    let units = text(axis.attribute("units")).unwrap_or_default();
    let factor = match (length_in_m(&units), crs.unit_m()) {
        (Some(axis_m), Some(crs_m)) => axis_m / crs_m,
        (None, None) => 1.0,
        (None, Some(_)) if !units.to_lowercase().starts_with("deg") => 1.0,
        _ => {
            return Err(Error::input(
                format!("its axis `{}` is in {units}, which does not fit its CRS", axis.name()),
                "Give the right `crs` beside its path in the config",
            ));
        }
    };
    Ok(nc::values(path, axis, Extents::All)?.into_iter().map(|centre| centre * factor).collect())
}
