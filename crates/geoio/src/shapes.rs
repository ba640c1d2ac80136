//! The corners of GDAL's geometries, with curves followed closely.

use gdal::vector::Geometry;
use std::f64::consts::TAU;

/// A circle of so many chords lacks 0.001% of its area.
const CHORDS_PER_TURN: f64 = 720.0;

fn parts(geometry: &Geometry) -> impl Iterator<Item = gdal::vector::GeometryRef<'_>> {
    (0..geometry.geometry_count()).map(|index| geometry.get_geometry(index))
}

/// The points after `from` on the arc that leads through `by` to `to`.
fn arc([from, by, to]: [[f64; 2]; 3]) -> Vec<[f64; 2]> {
    let [b, c] = [by, to].map(|point| [point[0] - from[0], point[1] - from[1]]);
    let twice_area = b[0] * c[1] - b[1] * c[0];
    let [bb, cc] = [b, c].map(|side| side[0] * side[0] + side[1] * side[1]);
    let is_circle = from == to;
    if !is_circle && twice_area.abs() <= 1e-9 * cc {
        return vec![by, to];
    }
    let centre = if is_circle {
        [b[0] / 2.0, b[1] / 2.0]
    } else {
        [(c[1] * bb - b[1] * cc) / (2.0 * twice_area), (b[0] * cc - c[0] * bb) / (2.0 * twice_area)]
    };
    let angle = |point: [f64; 2]| (point[1] - centre[1]).atan2(point[0] - centre[0]);
    let start = angle([0.0; 2]);
    let radius = centre[0].hypot(centre[1]);
    let leftward = (angle(c) - start).rem_euclid(TAU);
    let sweep = if twice_area > 0.0 { leftward } else { leftward - TAU };
    let chords = (CHORDS_PER_TURN * sweep.abs() / TAU).ceil();
    let point = |chord: u32| {
        let (sin, cos) = (start + sweep * f64::from(chord) / chords).sin_cos();
        [from[0] + centre[0] + radius * cos, from[1] + centre[1] + radius * sin]
    };
    (1..chords as u32).map(point).chain([to]).collect()
}

/// The corners of a line, straight or curved; `None` for any other geometry.
fn corners(geometry: &Geometry) -> Option<Vec<[f64; 2]>> {
    let stored = || {
        let mut points = Vec::new();
        geometry.get_points(&mut points);
        points.into_iter().map(|(x, y, _)| [x, y]).collect::<Vec<_>>()
    };
    match geometry.geometry_name().as_str() {
        "LINESTRING" | "LINEARRING" => Some(stored()),
        "COMPOUNDCURVE" => Some(parts(geometry).filter_map(|part| corners(&part)).flatten().collect()),
        "CIRCULARSTRING" => {
            let points = stored();
            let arcs = points.windows(3).step_by(2).flat_map(|three| arc([three[0], three[1], three[2]]));
            Some(points.first().copied().into_iter().chain(arcs).collect())
        }
        _ => None,
    }
}

fn is_polygon(geometry: &Geometry) -> bool {
    ["POLYGON", "CURVEPOLYGON", "TRIANGLE"].contains(&geometry.geometry_name().as_str())
}

/// Every line in a geometry. The rings of polygons are none.
pub(crate) fn lines(geometry: &Geometry) -> Vec<Vec<[f64; 2]>> {
    match corners(geometry) {
        Some(line) => vec![line],
        None if is_polygon(geometry) => Vec::new(),
        None => parts(geometry).flat_map(|part| lines(&part)).collect(),
    }
}

/// The rings of every polygon in a geometry.
pub(crate) fn polygons(geometry: &Geometry) -> Vec<Vec<Vec<[f64; 2]>>> {
    if is_polygon(geometry) {
        return vec![parts(geometry).filter_map(|ring| corners(&ring)).collect()];
    }
    parts(geometry).flat_map(|part| polygons(&part)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    #[test]
    fn arcs_enclose_the_areas_of_their_circles() {
        for (wkt, expected) in [
            ("CURVEPOLYGON (CIRCULARSTRING (5 7, 9 7, 5 7))", 4.0 * PI),
            ("CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (-1 0, 0 1, 1 0), (1 0, -1 0)))", PI / 2.0),
            (
                "MULTISURFACE (CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (1 0, -1 0, 0 -1), (0 -1, 0 0, 1 0))))",
                0.75 * PI,
            ),
        ] {
            let ring = &polygons(&Geometry::from_wkt(wkt).unwrap())[0][0];
            let area: f64 =
                ring.windows(2).map(|edge| (edge[0][0] * edge[1][1] - edge[0][1] * edge[1][0]) / 2.0).sum();
            assert!((area.abs() / expected - 1.0).abs() < 2e-5, "{wkt}: {area}");
        }
    }
}
