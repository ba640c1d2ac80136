//! Projecting millions of longitudes and latitudes, ten times faster than PROJ does one by one.
//!
//! Within a tile of one degree, any projection is a polynomial to far under a millimetre. PROJ
//! gives the polynomial's nodes, and checks it; where the check fails, PROJ does every point.

use super::{Crs, Transform};
use icemass_core::Result;
use std::cell::Cell;
use std::collections::HashMap;

/// Chebyshev's five nodes, across a tile.
const NODES: [f64; 5] =
    [0.024_471_741_852_423, 0.206_107_373_853_763, 0.5, 0.793_892_626_146_237, 0.975_528_258_147_577];
/// The error is largest at the corners.
const CHECKS: [[f64; 2]; 2] = [[0.0, 0.0], [1.0, 1.0]];
const TOLERANCE_M: f64 = 1e-5;
/// Enough for Antarctica, in 7 MB.
const MAX_KEPT: usize = 12_000;

/// Newton's divided differences of x and y, by latitude and then longitude.
struct Tile([[[f64; 2]; 5]; 5]);

impl Tile {
    fn fit(transform: &Transform, corner: [f64; 2]) -> Option<Self> {
        let parts = NODES.iter().flat_map(|&north| NODES.map(|east| [east, north])).chain(CHECKS);
        let images_m = transform
            .apply(&parts.map(|[east, north]| [corner[0] + east, corner[1] + north]).collect::<Vec<_>>());
        let rows: [[[f64; 2]; 5]; 5] =
            std::array::from_fn(|row| divided(std::array::from_fn(|column| images_m[5 * row + column])));
        let columns: [[[f64; 2]; 5]; 5] = std::array::from_fn(|column| divided(rows.map(|row| row[column])));
        let tile = Self(std::array::from_fn(|row| columns.map(|column| column[row])));
        let agrees = |(part, exact_m): (&[f64; 2], &[f64; 2])| {
            tile.at(*part).iter().zip(exact_m).all(|(a, b)| (a - b).abs() < TOLERANCE_M)
        };
        CHECKS.iter().zip(&images_m[25..]).all(agrees).then_some(tile)
    }

    fn at(&self, [east, north]: [f64; 2]) -> [f64; 2] {
        newton(&self.0.map(|row| newton(&row, east)), north)
    }
}

fn divided(mut values: [[f64; 2]; 5]) -> [[f64; 2]; 5] {
    for (order, node) in (1..5).flat_map(|order| (order..5).rev().map(move |node| (order, node))) {
        values[node] = [0, 1]
            .map(|axis| (values[node][axis] - values[node - 1][axis]) / (NODES[node] - NODES[node - order]));
    }
    values
}

#[inline]
fn newton(differences: &[[f64; 2]; 5], at: f64) -> [f64; 2] {
    (0..4).rev().fold(differences[4], |[x, y], node| {
        [x * (at - NODES[node]) + differences[node][0], y * (at - NODES[node]) + differences[node][1]]
    })
}

/// The tiles of one projection by their corners; none where a polynomial will not do.
type Tiles = HashMap<[i32; 2], Option<Tile>>;

thread_local! {
    /// The tiles of the last projection. One granule after another crosses the same tiles.
    static KEPT: Cell<Option<(Crs, Tiles)>> = const { Cell::new(None) };
}

impl Crs {
    /// Longitudes and latitudes in this projection; NaN for those that have no image.
    pub fn project(&self, lon_lat_deg: &[[f64; 2]]) -> Result<Vec<[f64; 2]>> {
        let transform = Self::lon_lat().to(self)?;
        let kept = KEPT.take().filter(|(crs, tiles)| crs == self && tiles.len() < MAX_KEPT);
        let (crs, mut tiles) = kept.unwrap_or_else(|| (self.clone(), Tiles::new()));
        let mut images_m = Vec::with_capacity(lon_lat_deg.len());
        let mut rest = lon_lat_deg;
        while let Some(first) = rest.first() {
            let corner = first.map(f64::floor);
            let part = |point: &[f64; 2]| [point[0] - corner[0], point[1] - corner[1]];
            let length = rest
                .iter()
                .take_while(|point| part(point).iter().all(|part| (0.0..1.0).contains(part)))
                .count();
            let (run, later) = rest.split_at(length.max(1));
            match (length > 0).then(|| {
                &*tiles
                    .entry(corner.map(|degrees| degrees as i32))
                    .or_insert_with(|| Tile::fit(&transform, corner))
            }) {
                Some(Some(tile)) => images_m.extend(run.iter().map(|point| tile.at(part(point)))),
                Some(None) => images_m.extend(transform.apply(run)),
                None => images_m.push([f64::NAN; 2]),
            }
            rest = later;
        }
        KEPT.set(Some((crs, tiles)));
        Ok(images_m)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_polynomials_agree_with_proj_from_pole_to_pole() {
        let mut points: Vec<[f64; 2]> =
            (0..=3000).map(|n| [-170.0 + 0.173 * f64::from(n), -90.0 + 0.06 * f64::from(n)]).collect();
        points.extend([[f64::NAN, 70.0], [10.0, 95.0], [-45.0, 70.0]]);
        for code in ["EPSG:3413", "EPSG:3031", "EPSG:32622", "EPSG:6931"] {
            let crs = Crs::parse(code).unwrap();
            let transform = Crs::lon_lat().to(&crs).unwrap();
            for (found, exact) in crs
                .project(&points)
                .unwrap()
                .as_flattened()
                .iter()
                .zip(transform.apply(&points).as_flattened())
            {
                assert!(
                    (found - exact).abs() < 3.0 * TOLERANCE_M || (found.is_nan() && exact.is_nan()),
                    "{code}: {found}, not {exact}"
                );
            }
            assert!(code == "EPSG:3031" || Tile::fit(&transform, [-50.0, 69.0]).is_some(), "{code}");
        }
    }
}
