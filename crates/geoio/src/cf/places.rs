//! Where the values of a variable's map are.

use super::file::Field;
use super::layout::{Coordinate, Layout};
use super::role::Role;
use crate::Crs;
use crate::crs::{earth_centred_m, grid_mapping};
use icemass_core::units::length_in_m;
use icemass_core::{Error, Result};
use ndarray::{Array2, Axis};
use netcdf::Extents;

/// No map reaches further from its origin than this.
const MAX_COORDINATE_M: f64 = 1e8;
/// Kilometres that are taken for metres put any ice sheet within this of the origin.
const SHRUNKEN_M: f64 = 1e4;
/// Two descriptions of one place may differ by this part of a pixel, or by this rounding.
const SAME_PIXELS: f64 = 0.25;
const SAME_M: f64 = 100.0;

/// The coordinates of every value of a map, as stored.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Places {
    pub(crate) crs: Crs,
    /// The rows and columns of the map.
    pub(crate) shape: [usize; 2],
    /// Eastings and northings. Each has one row, or one column, if it does not change along the other.
    pub(crate) coordinates: [Array2<f64>; 2],
}

impl Places {
    pub(crate) fn at(&self, row: usize, column: usize) -> [f64; 2] {
        self.coordinates
            .each_ref()
            .map(|values| values[[row.min(values.nrows() - 1), column.min(values.ncols() - 1)]])
    }

    /// Row by row.
    pub(crate) fn lon_lat_deg(&self) -> Result<Vec<[f64; 2]>> {
        let [rows, columns] = self.shape;
        let places: Vec<[f64; 2]> =
            ndarray::indices((rows, columns)).into_iter().map(|(row, column)| self.at(row, column)).collect();
        Ok(self.crs.to(&Crs::lon_lat())?.apply(&places))
    }

    /// By the axes in `given_crs` if there is one; else by the file's own CRS, unless its longitudes and latitudes
    /// disagree; else by those. A single value may have no place.
    pub(crate) fn of(
        layout: &Layout<'_>,
        given_crs: Option<&str>,
        notes: &mut Vec<String>,
    ) -> Result<Option<Self>> {
        let given = given_crs.map(Crs::parse).transpose()?;
        let angles =
            with_roles(layout, [Role::Longitude, Role::Latitude]).map(|pair| Self::in_degrees(layout, pair));
        let is_given_as_angles = given == Some(Crs::lon_lat()) && matches!(angles, Some(Ok(_)));
        let crs = given.clone().or_else(|| own_crs(&layout.field)).filter(|_| !is_given_as_angles);
        let axes = plane(layout).zip(crs).map(|(pair, crs)| Self::in_crs(layout, pair, crs, notes));
        match (axes, angles) {
            (Some(Ok(axes)), Some(Ok(angles))) => {
                let Some(apart_km) = axes.disagreement_km(&angles)? else { return Ok(Some(axes)) };
                let (which, chosen) =
                    if given.is_some() { ("`crs` is", axes) } else { ("those are", angles) };
                notes.push(format!("its axes and CRS put it {apart_km:.1} km from its own longitudes and latitudes; {which} used"));
                Ok(Some(chosen))
            }
            (Some(Err(_)), Some(Ok(angles))) if given.is_none() => Ok(Some(angles)),
            (Some(found), _) | (None, Some(found)) => found.map(Some),
            (None, None) if layout.shape() == [1, 1] => Ok(None),
            (None, None) if plane(layout).is_some() => Err(Crs::missing()),
            (None, None) => Err(Error::input(
                format!("has no coordinates for `{}`", layout.field.name()),
                "Add axes, or `lon` and `lat` along its dimensions, or convert the file to GeoTIFF",
            )),
        }
    }

    fn in_degrees(layout: &Layout<'_>, pair: [&Coordinate<'_>; 2]) -> Result<Self> {
        let coordinates = [on_map(layout, pair[0])?, on_map(layout, pair[1])?];
        let is_beyond = |axis: usize, limit: f64| coordinates[axis].iter().any(|value| value.abs() > limit);
        // Near the origin, kilometres could pass for degrees.
        let copies_lengths = plane(layout).is_some_and(|axes| {
            let is_length = |axis: &Coordinate<'_>| {
                axis.field.text("units").is_some_and(|units| length_in_m(&units).is_some())
            };
            (0..2).all(|axis| {
                is_length(axes[axis])
                    && on_map(layout, axes[axis]).is_ok_and(|on_map| on_map == coordinates[axis])
            })
        });
        if is_beyond(0, 720.0) || is_beyond(1, 90.001) || copies_lengths {
            let [lon, lat] = pair.map(|angle| angle.field.name());
            return Err(Error::input(
                format!("its `{lon}` and `{lat}` are not degrees, and may be kilometres; and it has no CRS"),
                "Give that of its axes beside its path in the config, as in `{path: ..., crs: \"EPSG:3413\"}`",
            ));
        }
        Ok(Self { crs: Crs::lon_lat(), shape: layout.shape(), coordinates })
    }

    fn in_crs(
        layout: &Layout<'_>,
        pair: [&Coordinate<'_>; 2],
        crs: Crs,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let mut coordinates = [on_map(layout, pair[0])?, on_map(layout, pair[1])?];
        let furthest = coordinates.iter().flatten().map(|value| value.abs()).fold(0.0, f64::max);
        for (axis, values) in pair.iter().zip(&mut coordinates) {
            let name = axis.field.name();
            let units = axis.field.text("units").unwrap_or_default();
            let misfit = || {
                Error::input(
                    format!("its axis `{name}` is in {units}, which does not fit its CRS"),
                    "Give the right `crs` beside its path in the config",
                )
            };
            let Some(crs_m) = crs.unit_m() else {
                if length_in_m(&units).is_some() {
                    return Err(misfit());
                }
                continue;
            };
            match length_in_m(&units) {
                Some(unit_m) if unit_m * furthest > MAX_COORDINATE_M => {
                    notes.push(format!(
                        "its axis `{name}` says {units}, but no map is that large, so it is read as metres"
                    ));
                    *values /= crs_m;
                }
                Some(unit_m) => *values *= unit_m / crs_m,
                None if units.to_lowercase().starts_with("deg") => return Err(misfit()),
                None if furthest * crs_m < SHRUNKEN_M => {
                    return Err(Error::input(
                        format!(
                            "its axis `{name}` states no unit of length, and is so small that it may be kilometres, or no coordinate at all"
                        ),
                        format!("State the unit, for example with `ncatted -a units,{name},o,c,km`"),
                    ));
                }
                None => {}
            }
        }
        Ok(Self { crs, shape: layout.shape(), coordinates })
    }

    /// How far another description puts a corner of the map from where this does, if that is more than rounding.
    fn disagreement_km(&self, angles: &Self) -> Result<Option<f64>> {
        let [last_row, last_column] = self.shape.map(|length| length - 1);
        let corners = [(0, 0), (0, last_column), (last_row, 0), (last_row, last_column), (1, 1)];
        let corners_deg =
            self.crs.to(&Crs::lon_lat())?.apply(&corners.map(|(row, column)| self.at(row, column)));
        let apart_m = |a: [f64; 2], b: [f64; 2]| {
            let [a, b] = [a, b].map(earth_centred_m);
            (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
        };
        let furthest_m = corners
            .iter()
            .zip(&corners_deg)
            .map(|(&(row, column), &corner_deg)| apart_m(corner_deg, angles.at(row, column)))
            .fold(0.0, f64::max);
        let allowed_m = SAME_M.max(SAME_PIXELS * apart_m(corners_deg[0], corners_deg[4]));
        Ok((furthest_m > allowed_m).then_some(furthest_m / 1e3))
    }
}

/// The best two coordinates with these roles that together span the map.
fn with_roles<'l, 'f>(layout: &'l Layout<'f>, roles: [Role; 2]) -> Option<[&'l Coordinate<'f>; 2]> {
    let lengths = layout.field.shape();
    let of_role = |role: Role| {
        let fits = |found: &Coordinate<'_>| {
            found.along.iter().all(|dimension| layout.map.contains(dimension) || lengths[*dimension] == 1)
        };
        layout
            .coordinates
            .iter()
            .filter(move |found| found.role == Some(role))
            .filter(|found| fits(found))
            .collect::<Vec<_>>()
    };
    let spans = |pair: &[&Coordinate<'_>; 2]| {
        layout.map.iter().all(|dimension| {
            lengths[*dimension] == 1 || pair.iter().any(|found| found.along.contains(dimension))
        })
    };
    let easts = of_role(roles[0]);
    let norths = of_role(roles[1]);
    easts.iter().flat_map(|&east| norths.iter().map(move |&north| [east, north])).find(spans)
}

/// The eastings and northings in some CRS: those that say so, or else the axes of the map's two dimensions.
fn plane<'l, 'f>(layout: &'l Layout<'f>) -> Option<[&'l Coordinate<'f>; 2]> {
    if let Some(pair) = with_roles(layout, [Role::Easting, Role::Northing]) {
        return Some(pair);
    }
    let axis = |dimension: usize| {
        let along: Vec<_> = layout.coordinates.iter().filter(|found| found.along == [dimension]).collect();
        along.first().copied().filter(|best| best.is_axis || along.len() == 1)
    };
    let [slow, fast] = layout.map[..] else { return None };
    let slow = axis(slow)?;
    let fast = axis(fast)?;
    let runs = |found: &Coordinate<'_>| found.role.and_then(Role::axis);
    let is_east =
        |found: &Coordinate<'_>| runs(found) == Some(0) || found.field.name().to_lowercase().starts_with('x');
    let is_transposed = (is_east(slow) && !is_east(fast)) || (runs(fast) == Some(1) && runs(slow) != Some(1));
    Some(if is_transposed { [slow, fast] } else { [fast, slow] })
}

/// A coordinate's values along the map's rows and columns, without repeating those that do not change.
fn on_map(layout: &Layout<'_>, coordinate: &Coordinate<'_>) -> Result<Array2<f64>> {
    let along: Vec<usize> =
        coordinate.along.iter().copied().filter(|dimension| layout.map.contains(dimension)).collect();
    let [rows, columns] = layout.shape();
    let (shape, is_transposed) = match along[..] {
        [] => ((1, 1), false),
        [only] if layout.map.last() == Some(&only) => ((1, columns), false),
        [_] => ((rows, 1), false),
        _ if along == layout.map => ((rows, columns), false),
        _ => ((columns, rows), true),
    };
    let stored =
        Array2::from_shape_vec(shape, coordinate.field.coordinates(Extents::All)?).map_err(|_| {
            Error::input(format!("its `{}` does not fit its map", coordinate.field.name()), "Export it again")
        })?;
    let mut values = if is_transposed { stored.reversed_axes() } else { stored };
    for axis in [Axis(0), Axis(1)] {
        let first = values.index_axis(axis, 0);
        if values.axis_iter(axis).all(|other| other == first) {
            values = first.insert_axis(axis).to_owned();
        }
    }
    Ok(values)
}

/// The CRS of a variable's grid mapping, of the nearest grid mapping, or of the whole file.
fn own_crs(field: &Field<'_>) -> Option<Crs> {
    let neighbours = field.neighbours();
    // It may be a path, or be followed by the names of its axes.
    let named = field.text("grid_mapping").unwrap_or_default();
    let name = named.split([':', ' ']).next()?.rsplit('/').next()?;
    let mapping = (neighbours.iter().find(|other| other.name() == name)).or_else(|| {
        neighbours
            .iter()
            .find(|other| other.text("grid_mapping_name").is_some() || other.whole_crs().is_some())
    });
    let of_mapping = |mapping: &Field<'_>| {
        let from_parameters = || {
            grid_mapping::to_crs(&mapping.text("grid_mapping_name")?, |name| mapping.attribute_numbers(name))
        };
        mapping.whole_crs().or_else(from_parameters)
    };
    mapping.and_then(of_mapping).or_else(|| field.whole_crs()).or_else(|| field.file.crs())
}
