//! From rings in their own CRS to outlines on the run's map, across 180° and around the poles.

use crate::Crs;
use icemass_core::{Error, Outline, Result};

/// Edges are cut to about 1 km before they are reprojected, since straight lines then bend.
const MAX_EDGE_M: f64 = 1000.0;
const MAX_EDGE_DEG: f64 = 0.01;
/// Enough for an edge once around the globe.
const MAX_PIECES: f64 = 40_000.0;
/// An edge that spans more longitude than this surely takes the short way, across the meridian where longitudes wrap.
const SURELY_WRAPS_DEG: f64 = 270.0;

/// One polygon. In degrees, each of its edges then leads the short way round.
pub(super) fn outline(name: &str, rings: &[Vec<[f64; 2]>], crs: &Crs, notes: &mut Vec<String>) -> Outline {
    let mut whole = Outline::of_ring(name, &[]);
    for ring in rings {
        let corners = if crs.is_geographic() { with_long_edges_split(ring, notes) } else { ring.clone() };
        whole.edges_m.extend(Outline::of_ring(name, &corners).edges_m);
    }
    whole
}

/// Gives further corners to each edge that is meant the long way round.
fn with_long_edges_split(ring: &[[f64; 2]], notes: &mut Vec<String>) -> Vec<[f64; 2]> {
    let mut ring = ring.to_vec();
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    let mut corners = Vec::with_capacity(ring.len());
    for index in 0..ring.len() {
        let [before, from, to, after] =
            [ring.len() - 1, 0, 1, 2].map(|step| ring[(index + step) % ring.len()]);
        corners.push(from);
        let span_deg = (to[0] - from[0]).abs();
        // A band or a cap is drawn as a rectangle, whose sides run along the meridian where it is cut.
        let is_side_of_band = (span_deg - 360.0).abs() < 1e-6 && before[0] == from[0] && to[0] == after[0];
        let is_doubtful = span_deg > 180.0 && span_deg <= SURELY_WRAPS_DEG;
        if is_side_of_band || is_doubtful {
            corners.extend(
                [1.0, 2.0]
                    .map(|thirds| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * thirds / 3.0)),
            );
        }
        let note = "an edge spans over 180° of longitude, and is taken the long way round; if it crosses 180°, give it more corners";
        if is_doubtful && from[1].abs() < 89.0 && !notes.iter().any(|other| other == note) {
            notes.push(note.to_owned());
        }
    }
    corners
}

pub(super) fn reproject(mut outlines: Vec<Outline>, from: &Crs, to: &Crs) -> Result<Vec<Outline>> {
    let transform = from.to(to)?;
    for outline in &mut outlines {
        let is_angle = |[x, y]: &[f64; 2]| x.abs() <= 720.0 && y.abs() <= 90.0;
        let plausible = !from.is_geographic() || outline.edges_m.as_flattened().iter().all(is_angle);
        if plausible && !transform.is_identity() {
            let ends: Vec<[f64; 2]> =
                outline.edges_m.iter().flat_map(|&edge| cut(edge, from)).flatten().collect();
            outline.edges_m = transform.apply(&ends).as_chunks().0.to_vec();
        }
        if !plausible || outline.edges_m.as_flattened().as_flattened().iter().any(|v| !v.is_finite()) {
            return Err(Error::input(
                format!("`{}` has corners that its CRS cannot place on the run's map", outline.name),
                "Give the right `crs` beside its path, or a `grid.crs` made for the region",
            ));
        }
    }
    Ok(outlines)
}

fn cut([a, b]: [[f64; 2]; 2], crs: &Crs) -> impl Iterator<Item = [[f64; 2]; 2]> + use<> {
    // Neighbours that share an edge must get the very same points, whichever way they run along it.
    let [a, b] = if a < b { [a, b] } else { [b, a] };
    let mut step = [b[0] - a[0], b[1] - a[1]];
    if crs.is_geographic() && step[0] > 180.0 {
        step[0] -= 360.0 * (step[0] / 360.0).round();
    }
    let longest = crs.unit_m().map_or(MAX_EDGE_DEG, |unit_m| MAX_EDGE_M / unit_m);
    let pieces = (step[0].hypot(step[1]) / longest).ceil().clamp(1.0, MAX_PIECES) as usize;
    let at = move |index: usize| {
        if index == pieces {
            b
        } else {
            [0, 1].map(|axis| a[axis] + step[axis] * index as f64 / pieces as f64)
        }
    };
    (0..pieces).map(move |index| [at(index), at(index + 1)])
}
