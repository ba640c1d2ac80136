//! True areas on the WGS84 ellipsoid, for any projection.

use super::Crs;
use icemass_core::units::{WGS84_FLATTENING, WGS84_RADIUS_M};
use icemass_core::{Grid, Result};

/// The true area of each of `cells`; NaN where the projection is undefined.
///
/// This is half the cross product of the cell's diagonals in Earth-centred coordinates. Chords
/// fall short of the curved surface by 1e-7 of a 5 km cell and 1e-5 of a 50 km one.
pub fn true_cell_areas_m2(crs: &Crs, grid: &Grid, cells: &[usize]) -> Result<Vec<f64>> {
    let stride = grid.columns + 1;
    let corners_of = |cell: usize| {
        let north_west = cell / grid.columns * stride + cell % grid.columns;
        [north_west, north_west + 1, north_west + stride + 1, north_west + stride]
    };
    let mut corners: Vec<usize> = cells.iter().flat_map(|&cell| corners_of(cell)).collect();
    corners.sort_unstable();
    corners.dedup();
    let place_m = |&corner: &usize| {
        [
            grid.west_m + (corner % stride) as f64 * grid.cell_m,
            grid.north_m - (corner / stride) as f64 * grid.cell_m,
        ]
    };
    let lon_lat = crs.to(&Crs::lon_lat())?.apply(&corners.iter().map(place_m).collect::<Vec<_>>());
    let centred_m: Vec<[f64; 3]> = lon_lat.into_iter().map(earth_centred_m).collect();
    let area_m2 = |&cell: &usize| {
        let [a, b, c, d] =
            corners_of(cell).map(|corner| centred_m[corners.partition_point(|&other| other < corner)]);
        let [p, q] = [(a, c), (b, d)].map(|(from, to)| [0, 1, 2].map(|axis| to[axis] - from[axis]));
        let cross = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| p[i] * q[j] - p[j] * q[i]);
        0.5 * cross.iter().map(|v| v * v).sum::<f64>().sqrt()
    };
    Ok(cells.iter().map(area_m2).collect())
}

pub(crate) fn earth_centred_m([lon_deg, lat_deg]: [f64; 2]) -> [f64; 3] {
    let e2 = WGS84_FLATTENING * (2.0 - WGS84_FLATTENING);
    let (sin_lon, cos_lon) = lon_deg.to_radians().sin_cos();
    let (sin_lat, cos_lat) = lat_deg.to_radians().sin_cos();
    let normal_m = WGS84_RADIUS_M / (1.0 - e2 * sin_lat * sin_lat).sqrt();
    [normal_m * cos_lat * cos_lon, normal_m * cos_lat * sin_lon, normal_m * (1.0 - e2) * sin_lat]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn true_over_map_area(crs: &str, lat_deg: f64) -> f64 {
        let crs = Crs::parse(crs).unwrap();
        let [x_m, y_m] = Crs::lon_lat().to(&crs).unwrap().apply(&[[-40.0, lat_deg]])[0];
        let grid = Grid { west_m: x_m - 2500.0, north_m: y_m + 2500.0, cell_m: 5000.0, columns: 1, rows: 1 };
        true_cell_areas_m2(&crs, &grid, &[0]).unwrap()[0] / 25e6
    }

    #[test]
    fn polar_stereographic_cells_shrink_away_from_the_pole() {
        for (lat_deg, ratio) in [(60.0, 0.926), (65.0, 0.966), (70.0, 1.0), (75.0, 1.027), (83.0, 1.055)] {
            assert!((true_over_map_area("EPSG:3413", lat_deg) - ratio).abs() < 5e-4, "{lat_deg}");
        }
        assert!((true_over_map_area("EPSG:3031", -71.0) - 1.0).abs() < 1e-6);
    }

    #[test]
    fn an_equal_area_projection_keeps_areas() {
        assert!((true_over_map_area("EPSG:6931", 63.0) - 1.0).abs() < 1e-6);
    }
}
