//! The squares of land that gravity is fitted on, and the sea between them.

use crate::region::Region;
use icemass_core::statistics::mean;
use icemass_core::{Error, Ground, LandMap, Outline, Result};
use icemass_corrections::Ocean;
use icemass_geoio::{Crs, true_cell_areas_m2};
use icemass_gravity::Square;
use ndarray::Array2;

/// A square that the map takes for sea counts as land if the run's ice fills this part of it.
const LEAST_ICE: f64 = 0.05;
/// The sea's answer is smooth, and a fiftieth of the signal.
pub(super) const SEA_DEGREE: usize = 64;
/// The part of the globe that is sea.
const SEA_PART: f64 = 0.71;

fn map_of(region: &Region) -> Result<(&'static LandMap, Crs)> {
    let Some((land, crs)) = region.facts.land.as_ref().zip(region.facts.crs.as_ref()) else {
        return Err(Error::input(
            "the `gravity` stage knows the neighbours only of Greenland and Antarctica, and the ice is in neither",
            "Check `grid.crs` and `inputs.basins`",
        ));
    };
    Ok((land, Crs::parse_projected(crs)?))
}

/// The squares of the region's ice sheet, and then those of its neighbours.
pub(super) fn squares(region: &Region) -> Result<Vec<Square>> {
    let (land, crs) = map_of(region)?;
    let grid = land.grid();
    let cells: Vec<usize> = (0..grid.cells()).collect();
    let shifted = |[east, north]: [f64; 2]| -> Vec<[f64; 2]> {
        cells
            .iter()
            .map(|&cell| grid.centre_m(cell))
            .map(|[x_m, y_m]| [x_m + east * grid.cell_m, y_m + north * grid.cell_m])
            .collect()
    };
    let to_run = crs.to(&region.crs)?;
    let [centres_m, east_m, north_m] =
        [[0.0, 0.0], [0.5, 0.0], [0.0, 0.5]].map(|shift| to_run.apply(&shifted(shift)));
    let lon_lat_deg = crs.to(&Crs::lon_lat())?.apply(&shifted([0.0; 2]));
    let areas_m2 = true_cell_areas_m2(&crs, &grid, &cells)?;
    let mut squares = Vec::new();
    for (cell, ground) in land.grounds().into_iter().enumerate() {
        let place_m = centres_m[cell];
        let sides_m = [east_m[cell], north_m[cell]]
            .map(|edge_m| [0, 1].map(|axis| 2.0 * (edge_m[axis] - place_m[axis])));
        let square = Square {
            ground: Ground::Margin,
            lon_lat_deg: lon_lat_deg[cell],
            area_m2: areas_m2[cell],
            place_m,
            sides_m,
        };
        let has_ice =
            || mean(square.points_m().map(|point_m| f64::from(region.ice.contains(point_m)))) >= LEAST_ICE;
        match ground {
            None | Some(Ground::Bare) => squares.extend(has_ice().then_some(square)),
            Some(ground) => squares.push(Square { ground, ..square }),
        }
    }
    squares.sort_by_key(|square| !square.is_own());
    Ok(squares)
}

/// The sea as the region's map has it. Beyond the map, every place is as much sea as the globe is.
pub(super) fn ocean(region: &Region) -> Result<Ocean> {
    const SAMPLES: usize = 4;
    let (land, crs) = map_of(region)?;
    let globe = Ocean::grid(SEA_DEGREE);
    let (grid, grounds) = (land.grid(), land.grounds());
    let pole_deg = crs.to(&Crs::lon_lat())?.apply(&[[0.0; 2]])[0][1];
    let near: Vec<usize> =
        (0..globe.cells()).filter(|&cell| (globe.centre_m(cell)[1] - pole_deg).abs() < 40.0).collect();
    let points = |&cell: &usize| {
        let [lon, lat] = globe.centre_m(cell);
        let offset = move |step: usize| ((step as f64 + 0.5) / SAMPLES as f64 - 0.5) * globe.cell_m;
        (0..SAMPLES * SAMPLES)
            .map(move |point| [lon + offset(point % SAMPLES), lat + offset(point / SAMPLES)])
    };
    let points_m = Crs::lon_lat().to(&crs)?.apply(&near.iter().flat_map(points).collect::<Vec<_>>());
    let mut parts = vec![SEA_PART; globe.cells()];
    for (&cell, points_m) in near.iter().zip(points_m.chunks(SAMPLES * SAMPLES)) {
        let is_sea = |&point_m: &[f64; 2]| {
            grid.cell_at(point_m).map_or(SEA_PART, |square| f64::from(grounds[square].is_none()))
        };
        parts[cell] = mean(points_m.iter().map(is_sea));
    }
    Ok(Ocean::new(SEA_DEGREE, &parts))
}

/// Whether the run has every basin of one of its region's sets, uncut. Names that two sets share prove nothing.
fn is_whole(region: &Region) -> bool {
    let has_all = |set: &icemass_core::BasinSet| {
        set.basins.iter().all(|name| region.basins.names.contains(name)) && set.lookalikes.is_empty()
    };
    let frame = region.grid.extent();
    let is_uncut = Outline::extent(&region.drawn).is_some_and(|extent| {
        (0..2).all(|axis| {
            extent.min_m[axis] >= frame.min_m[axis] - region.grid.cell_m
                && extent.max_m[axis] <= frame.max_m[axis] + region.grid.cell_m
        })
    });
    let has_area = region.facts.whole_km2.is_some_and(|[least_km2, _]| region.area_km2() >= least_km2);
    has_area && is_uncut && region.facts.basin_sets.iter().any(has_all)
}

/// By basin and square, the part of the square's mass that is the basin's.
pub(crate) fn shares(region: &Region, squares: &[Square]) -> Array2<f64> {
    icemass_gravity::shares(
        squares,
        region.basins.names.len(),
        |place_m| region.outlines.at(place_m),
        is_whole(region),
    )
}
