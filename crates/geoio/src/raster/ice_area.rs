//! The part of each pixel that is ice, where a map of change comes with an `ice_area`, as ATL15's do.

use icemass_core::units::{WGS84_FLATTENING, WGS84_RADIUS_M, length_in_m};
use icemass_core::{Error, Regions, Result};
use ndarray::Array2;

use super::Band;
use crate::Crs;
use crate::cf::Layout;
use crate::lattice::Lattice;

/// A pixel with more ice than this is all ice.
const WHOLE: f64 = 0.99;
/// A region's part of a pixel is sampled at this many points each way, and is known to about half a row of those.
const SAMPLES: usize = 8;

/// The `ice_area` beside a variable, with the square metres in its unit.
pub(super) fn beside<'f>(layout: &Layout<'f>) -> Result<Option<(Layout<'f>, f64)>> {
    let Some(field) = layout.field.neighbours().into_iter().find(|field| field.name() == "ice_area") else {
        return Ok(None);
    };
    let units = field.text("units").unwrap_or_default();
    let unit_m = length_in_m(units.trim_end_matches(['2', '²', '^', '*']).trim_start_matches("square"));
    let areas = Layout::of(field, false)?;
    let fits = areas.shape() == layout.shape() && [1, layout.maps()].contains(&areas.maps());
    match unit_m.filter(|_| fits) {
        Some(unit_m) => Ok(Some((areas, unit_m * unit_m))),
        None => Err(Error::input(
            format!(
                "its `ice_area` has no unit of area, or lies on other pixels or times than `{}`",
                layout.field.name()
            ),
            "Mend it, or remove it if every pixel is all ice",
        )),
    }
}

/// The area of each pixel on the ellipsoid, by row and column.
pub(super) fn pixel_areas_m2(lattice: &Lattice) -> Result<Array2<f64>> {
    let (columns, rows) = (lattice.axes[0].len(), lattice.axes[1].len());
    let to_angles = lattice.crs.to(&Crs::lon_lat())?;
    let eccentricity2 = WGS84_FLATTENING * (2.0 - WGS84_FLATTENING);
    let in_space = |[lon, lat]: [f64; 2]| {
        let (sin, cos) = lat.to_radians().sin_cos();
        let radius_m = WGS84_RADIUS_M / (1.0 - eccentricity2 * sin * sin).sqrt();
        [cos * lon.to_radians().cos(), cos * lon.to_radians().sin(), (1.0 - eccentricity2) * sin]
            .map(|part| part * radius_m)
    };
    let corners_m = |row: usize| -> Vec<[f64; 3]> {
        let corners: Vec<[f64; 2]> = (0..=columns).map(|column| lattice.corner(column, row)).collect();
        to_angles.apply(&corners).into_iter().map(in_space).collect()
    };
    let mut areas_m2 = Array2::zeros((rows, columns));
    let mut before = corners_m(0);
    for (row, mut areas_m2) in areas_m2.rows_mut().into_iter().enumerate() {
        let after = corners_m(row + 1);
        for (column, area_m2) in areas_m2.iter_mut().enumerate() {
            // Half the cross product of the diagonals.
            let a = [0, 1, 2].map(|axis| after[column + 1][axis] - before[column][axis]);
            let b = [0, 1, 2].map(|axis| after[column][axis] - before[column + 1][axis]);
            *area_m2 = 0.5
                * (a[1] * b[2] - a[2] * b[1])
                    .hypot(a[2] * b[0] - a[0] * b[2])
                    .hypot(a[0] * b[1] - a[1] * b[0]);
        }
        before = after;
    }
    Ok(areas_m2)
}

/// The part of a pixel that some ice is. Some files give a whole pixel its area on the map, whose side is `side_m`.
pub(super) fn part(ice_m2: f64, pixel_m2: f64, side_m: f64) -> f64 {
    let is_whole = ice_m2 > WHOLE * pixel_m2 || (ice_m2 / (side_m * side_m) - 1.0).abs() < 1e-6;
    if is_whole { 1.0 } else { ice_m2 / pixel_m2 }
}

/// For each pixel, the part of its overlap with some `regions` that is ice; `None` if all is.
///
/// An outline that cuts a pixel is taken to follow the ice there, so that the two do not both take the rock out.
pub(super) fn within(band: &Band, crs: &Crs, regions: &Regions) -> Result<Option<Array2<f64>>> {
    let Some(mut parts) = band.ice.clone() else { return Ok(None) };
    let lattice = &band.lattice;
    let to_map = lattice.crs.to(crs)?;
    for ((row, column), part) in parts.indexed_iter_mut().filter(|(_, part)| 0.0 < **part && **part < 1.0) {
        let along = |axis: usize, index: usize, step: usize| {
            let from = lattice.edge(axis, index);
            from + (lattice.edge(axis, index + 1) - from) * (step as f64 + 0.5) / SAMPLES as f64
        };
        let points: [[f64; 2]; SAMPLES * SAMPLES] = std::array::from_fn(|point| {
            lattice.place([along(0, column, point % SAMPLES), along(1, row, point / SAMPLES)])
        });
        let inside = to_map.apply(&points).into_iter().filter(|&place_m| regions.contains(place_m)).count();
        if inside < points.len() {
            let covered = inside as f64 / points.len() as f64;
            *part = if covered < *part + 0.5 / SAMPLES as f64 { 1.0 } else { *part / covered };
        }
    }
    Ok(Some(parts))
}
