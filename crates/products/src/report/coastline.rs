//! The coasts beyond 58° north and south, from Natural Earth. `scripts/coastline` writes their file.

use icemass_core::{Extent, Result};
use icemass_geoio::Crs;

const LINES: &str = include_str!("../../../../regions/coastline.txt");
const DECIMALS: u32 = 2;
/// The lines are good to a kilometre or two. On a smaller map they would be seen to cross the ice.
const SMALLEST_MAP_M: f64 = 200_000.0;

/// The stretches of coast in a map, which lies between some latitudes.
pub(super) fn within_m(
    crs: &Crs,
    extent: Extent,
    [south_deg, north_deg]: [f64; 2],
) -> Result<Vec<Vec<[f64; 2]>>> {
    let Extent { min_m, max_m } = extent;
    let side_m = f64::max(max_m[0] - min_m[0], max_m[1] - min_m[1]);
    if side_m < SMALLEST_MAP_M {
        return Ok(Vec::new());
    }
    // A little beyond the frame, so that a line reaches it.
    let is_near = |place_m: &[f64; 2]| {
        (0..2).all(|axis| (min_m[axis] - 0.2 * side_m..max_m[axis] + 0.2 * side_m).contains(&place_m[axis]))
    };
    let to_map = Crs::lon_lat().to(crs)?;
    let mut stretches_m = Vec::new();
    for line in LINES.lines().filter_map(|text| polyline::decode_polyline(text, DECIMALS).ok()) {
        let places_deg: Vec<[f64; 2]> = line.coords().map(|place| [place.x, place.y]).collect();
        if places_deg.iter().any(|place_deg| (south_deg..=north_deg).contains(&place_deg[1])) {
            let places_m = to_map.apply(&places_deg);
            let near = places_m.split(|place_m| !is_near(place_m)).filter(|stretch| stretch.len() > 1);
            stretches_m.extend(near.map(<[_]>::to_vec));
        }
    }
    Ok(stretches_m)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coast_passes_known_capes_and_not_the_summit_of_the_ice() {
        assert!(LINES.lines().all(|text| polyline::decode_polyline(text, DECIMALS).is_ok()));
        let nearest_km = |crs: &str, place_deg: [f64; 2]| {
            let crs = Crs::parse(crs).unwrap();
            let [x_m, y_m] = Crs::lon_lat().to(&crs).unwrap().apply(&[place_deg])[0];
            let extent = Extent { min_m: [x_m - 6e5, y_m - 6e5], max_m: [x_m + 6e5, y_m + 6e5] };
            let all_m = within_m(&crs, extent, [place_deg[1] - 5.0, place_deg[1] + 5.0]).unwrap().concat();
            all_m.iter().map(|m| 1e-3 * (m[0] - x_m).hypot(m[1] - y_m)).fold(f64::MAX, f64::min)
        };
        // Cape Farewell, Cape Adare, and Summit Station.
        assert!(nearest_km("EPSG:3413", [-43.92, 59.77]) < 10.0);
        assert!(nearest_km("EPSG:3031", [170.23, -71.30]) < 10.0);
        assert!((250.0..500.0).contains(&nearest_km("EPSG:3413", [-38.46, 72.58])));
    }
}
