//! What every map of a run has: outlines, names, the coast, a graticule, and the ice that was not observed.

use icemass_core::statistics::mean;
use icemass_core::units::wrap_longitude;
use icemass_core::{Extent, Result, Share, short_name};
use icemass_geoio::Crs;
use icemass_mass::Balance;
use icemass_report::figures::{Map, round_up};
use icemass_stages::Region;

type Lines = Vec<(String, Vec<[f64; 2]>)>;

/// The points along each line of the graticule, and along each side of the map in finding its angles.
const STEPS: u32 = 120;
const MOST_NAMES: usize = 500;

fn evenly([from, to]: [f64; 2]) -> impl Iterator<Item = f64> + Clone {
    (0..=STEPS).map(move |step| from + (to - from) * f64::from(step) / f64::from(STEPS))
}

/// The spans of longitude and of latitude in a map.
fn spans_deg(crs: &Crs, Extent { min_m, max_m }: Extent) -> Result<[[f64; 2]; 2]> {
    let lattice =
        evenly([min_m[0], max_m[0]]).flat_map(|x_m| evenly([min_m[1], max_m[1]]).map(move |y_m| [x_m, y_m]));
    let angles_deg = crs.to(&Crs::lon_lat())?.apply(&lattice.collect::<Vec<_>>());
    let middle_deg = angles_deg[angles_deg.len() / 2][0];
    let unwrapped = angles_deg.iter().map(|&[lon, lat]| [middle_deg + wrap_longitude(lon - middle_deg), lat]);
    let Some(Extent { min_m: least, max_m: most }) =
        Extent::around(unwrapped.filter(|place_deg| place_deg[0].is_finite()))
    else {
        return Ok([[0.0; 2]; 2]);
    };
    let has_pole = most[0] - least[0] > 270.0;
    Ok([if has_pole { [-180.0, 180.0] } else { [least[0], most[0]] }, [least[1], most[1]]])
}

fn graticule(crs: &Crs, spans_deg: [[f64; 2]; 2]) -> Result<[Lines; 2]> {
    let to_map = Crs::lon_lat().to(crs)?;
    Ok([0, 1].map(|axis| {
        let [low, high] = spans_deg[axis];
        let letters = [["°E", "°W"], ["°N", "°S"]][axis];
        let step = if high - low > 120.0 { 30.0 } else { round_up((high - low) / 7.0).min(10.0) };
        let line = |angle: f64| {
            let along = evenly(spans_deg[1 - axis])
                .map(|other| if axis == 0 { [angle, other] } else { [other, angle] });
            let mut places_m = to_map.apply(&along.collect::<Vec<_>>());
            places_m.retain(|place_m| (place_m[0] + place_m[1]).is_finite());
            let rounded_deg = (wrap_longitude(angle) * 1e6).round() / 1e6;
            let side =
                if rounded_deg.abs() % 180.0 == 0.0 { "°" } else { letters[usize::from(rounded_deg < 0.0)] };
            (format!("{}{side}", rounded_deg.abs()), places_m)
        };
        let angles = (1..=12).map(|index| ((low / step).floor() + f64::from(index)) * step);
        angles.filter(|&angle| angle <= high && (axis == 0 || angle.abs() < 90.0)).map(line).collect()
    }))
}

/// Each basin's name at its cell nearest to its middle, with its area, the largest first. A lone basin needs none.
fn names(Region { basins, grid, .. }: &Region) -> Vec<((String, [f64; 2]), f64)> {
    let mut shares = vec![Vec::new(); basins.names.len()];
    basins.shares.iter().for_each(|share| shares[share.basin].push(share));
    let mut all: Vec<_> = basins.names.iter().zip(shares).filter(|_| basins.names.len() > 1).collect();
    all.sort_by_key(|(_, shares)| std::cmp::Reverse(shares.len()));
    let placed = |(name, shares): (&String, Vec<&Share>)| {
        let cells_m = || shares.iter().map(|share| grid.centre_m(share.cell));
        let middle_m = [0, 1].map(|axis| mean(cells_m().map(|cell_m| cell_m[axis])));
        let distance_m = |cell_m: &[f64; 2]| (cell_m[0] - middle_m[0]).hypot(cell_m[1] - middle_m[1]);
        let place_m = cells_m().min_by(|a, b| distance_m(a).total_cmp(&distance_m(b)))?;
        Some(((short_name(name).to_owned(), place_m), shares.iter().map(|share| share.area_m2).sum()))
    };
    all.into_iter().take(MOST_NAMES).filter_map(placed).collect()
}

/// The ice that any of the `balances` did not observe is hatched.
pub fn map_of(region: &Region, balances: &[&Balance]) -> Result<Map> {
    let mut map = Map::new(region.grid, &region.drawn);
    map.projection = region.crs.name();
    let areas_m2: Vec<f64>;
    (map.names, areas_m2) = names(region).into_iter().unzip();
    if region.basins.are_many() {
        map.sides_m = areas_m2.into_iter().map(f64::sqrt).collect();
    }
    let spans_deg = spans_deg(&region.crs, region.grid.extent())?;
    map.graticule = graticule(&region.crs, spans_deg)?;
    map.coasts_m = super::coastline::within_m(&region.crs, region.grid.extent(), spans_deg[1])?;
    for balance in balances {
        let unobserved =
            balance.cells.iter().filter(|cell| cell.support.is_filled || cell.dhdt_m_per_yr.is_nan());
        for cell in unobserved.filter_map(|cell| region.grid.cell_at(balance.grid.centre_m(cell.index))) {
            map.is_unobserved[region.grid.row_and_column(cell)] = true;
        }
    }
    Ok(map)
}
