//! Polygons in a shapefile, GeoJSON, GeoPackage or any other format that GDAL opens.

use super::Purpose;
use crate::raster::which_variable;
use crate::source::choose_crs;
use crate::{Crs, RegionSource, gdal_support};
use gdal::Dataset;
use gdal::vector::{Feature, FieldValue, Geometry, Layer, LayerAccess};
use icemass_core::{Error, Outline, Result};

pub(super) fn read(
    dataset: &Dataset,
    source: &RegionSource,
    purpose: Purpose,
    notes: &mut Vec<String>,
) -> Result<(Vec<Outline>, Crs)> {
    let mut layer = choose_layer(dataset, source.variable.as_deref())?;
    let crs = choose_crs(source.crs.as_deref(), || Crs::of(&layer.spatial_ref()?))?;
    let fields: Vec<String> = layer.defn().fields().map(|field| field.name()).collect();
    gdal_support::take_failure();
    let features: Vec<(Vec<Option<String>>, Vec<Outline>)> = layer
        .features()
        .map(|feature| (attributes(&feature, fields.len()), feature.geometry().map_or(Vec::new(), polygons)))
        .collect();
    if let Some(failure) = gdal_support::take_failure() {
        return Err(Error::input(
            format!("is truncated or damaged ({failure})"),
            "Download it again, with all its parts",
        ));
    }
    let is_filled = |&field: &usize| features.iter().any(|(values, _)| values[field].is_some());
    let filled: Vec<usize> = (0..fields.len()).filter(is_filled).collect();
    let needs_names = purpose == Purpose::Basins || source.values.is_some();
    let field = if needs_names { choose_field(&fields, &filled, source.field.as_deref())? } else { None };
    let without_area = features.iter().filter(|(_, polygons)| polygons.is_empty()).count();
    if without_area > 0 {
        notes.push(format!(
            "{without_area} of its {} features are not polygons, and are left out",
            features.len()
        ));
    }
    let mut outlines = Vec::new();
    for (index, (values, polygons)) in features.into_iter().enumerate() {
        let name = field.map_or(Some((index + 1).to_string()), |field| values[field].clone());
        let name = name.unwrap_or_else(|| {
            notes.push(format!("feature {} has no name, and is counted in the basin `unnamed`", index + 1));
            "unnamed".to_owned()
        });
        if source.selects(&name) {
            outlines.extend(polygons.into_iter().map(|polygon| Outline { name: name.clone(), ..polygon }));
        }
    }
    Ok((outlines, crs))
}

fn choose_layer<'a>(dataset: &'a Dataset, asked: Option<&str>) -> Result<Layer<'a>> {
    // QGIS keeps its styles in a table without geometry.
    let mut layers: Vec<Layer<'_>> =
        dataset.layers().filter(|layer| layer.defn().geom_fields().next().is_some()).collect();
    let names: Vec<String> = layers.iter().map(LayerAccess::name).collect();
    let index = names.iter().position(|name| asked.map_or(names.len() == 1, |asked| asked == name));
    index
        .map(|index| layers.swap_remove(index))
        .ok_or_else(|| which_variable(asked, "layer", "variable", &names))
}

/// The field that names the polygons; without any, they are numbered.
fn choose_field(fields: &[String], filled: &[usize], asked: Option<&str>) -> Result<Option<usize>> {
    let cause = match asked {
        Some(name) => match filled.iter().find(|&&field| fields[field].eq_ignore_ascii_case(name)) {
            Some(&field) => return Ok(Some(field)),
            None => format!("has no field `{name}` with values"),
        },
        None if filled.len() <= 1 => return Ok(filled.first().copied()),
        None => "has several fields that could name its polygons".to_owned(),
    };
    let choices: Vec<&str> = filled.iter().map(|&field| fields[field].as_str()).collect();
    Err(Error::input(
        cause,
        format!("Set `field` beside its path in the config to one of: {}", choices.join(", ")),
    ))
}

fn attributes(feature: &Feature<'_>, count: usize) -> Vec<Option<String>> {
    let text = |field| match feature.field(field).ok()?? {
        FieldValue::RealValue(value) if f64::from(value as f32) == value => {
            Some(format!("{:?}", value as f32))
        }
        FieldValue::RealValue(value) => Some(format!("{value:?}")),
        _ => Some(feature.field_as_string(field).ok()??.trim().to_owned()).filter(|text| !text.is_empty()),
    };
    (0..count).map(text).collect()
}

/// One outline for each polygon, with its holes.
fn polygons(geometry: &Geometry) -> Vec<Outline> {
    let parts = (0..geometry.geometry_count()).map(|index| geometry.get_geometry(index));
    if geometry.geometry_name() != "POLYGON" {
        return parts.flat_map(|part| polygons(&part)).collect();
    }
    let mut outline = Outline::of_ring("", &[]);
    for ring in parts {
        let mut points = Vec::new();
        ring.get_points(&mut points);
        let corners: Vec<[f64; 2]> = points.into_iter().map(|(x, y, _)| [x, y]).collect();
        outline.edges_m.extend(Outline::of_ring("", &corners).edges_m);
    }
    vec![outline]
}
