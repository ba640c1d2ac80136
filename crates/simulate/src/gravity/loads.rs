//! All that moves mass, as sums of `mass × harmonics` in kg.

use super::harmonics::{self, RADIUS_M, by_degree, summed};
use crate::truth::true_over_map_area;
use crate::world::World;
use crate::{Scenario, random_for};
use icemass_core::sphere::{EARTH_MASS_KG, Love};
use icemass_core::time::Calendar;
use icemass_core::units::{ICE_DENSITY_KG_M3, KG_PER_GT, WATER_DENSITY_KG_M3};
use icemass_core::{Extent, Grid, Result};
use icemass_geoio::Crs;
use ndarray::{Array1, Array2, Axis};
use rand::RngExt;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::f64::consts::PI;

/// The ice is gathered into blocks of this many of the world's cells each way, and its swings are sampled in every third.
const BLOCK_CELLS: usize = 10;
const SAMPLED: usize = 3;
/// Smaller ice has no glaciers around it.
const SHEET_M2: f64 = 1e12;
/// The glaciers and the bare land reach this far from the ice, and the neighbours' land twice as far from their points.
const COAST_M: f64 = 70e3;
/// The bedrock's motion fades over this distance from the ice, and is summed in cells of this side.
const BEDROCK_M: f64 = 250e3;
const BEDROCK_CELL_M: f64 = 80e3;
const SEA_POINTS: usize = 12_000;

/// The grounded ice, in blocks.
pub(super) struct Ice {
    places_m: Vec<[f64; 2]>,
    area_m2: f64,
    /// By block: the rate, and then the swing in each month.
    changes_kg: Array2<f64>,
}

fn in_degrees(world: &World, places_m: &[[f64; 2]]) -> Result<Vec<[f64; 2]>> {
    Ok(world.crs.to(&Crs::lon_lat())?.apply(places_m))
}

/// The name of the first basin that a widening circle meets.
fn nearest_basin(world: &World, [x_m, y_m]: [f64; 2]) -> String {
    let on_circle = |point: u16| {
        let (sin, cos) = f64::from(point).sin_cos();
        let radius_m = f64::from(point) * 30.0;
        world.cover.basin[world.grid.cell_at([x_m + radius_m * cos, y_m + radius_m * sin])?]
    };
    (0..u16::MAX).find_map(on_circle).map_or(String::new(), |basin| world.cover.names[basin].clone())
}

impl Ice {
    pub(super) fn new(world: &World, times_yr: &[f64]) -> Result<Self> {
        let fine = world.grid;
        let [columns, rows] = [fine.columns, fine.rows].map(|cells| cells.div_ceil(BLOCK_CELLS));
        let grid = Grid { columns, rows, cell_m: fine.cell_m * BLOCK_CELLS as f64, ..fine };
        let ratios = true_over_map_area(&world.crs, grid)?;
        let mut blocks: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for cell in (0..fine.cells())
            .filter(|&cell| world.cover.basin[cell].is_some() && !world.cover.is_afloat[cell])
        {
            let [row, column] = fine.row_and_column(cell);
            blocks.entry(grid.cell(row / BLOCK_CELLS, column / BLOCK_CELLS)).or_default().push(cell);
        }
        let times_s: Vec<f64> = times_yr.iter().map(|time_yr| Calendar::instant_s(12.0 * time_yr)).collect();
        let of_block = |(&block, cells): (&usize, &Vec<usize>)| {
            let cell_m2 = fine.cell_m * fine.cell_m * ratios[block];
            let sampled: Vec<usize> = cells.iter().copied().step_by(SAMPLED * SAMPLED).collect();
            let mut changes_kg = vec![0.0; 1 + times_s.len()];
            changes_kg[0] = cells.iter().map(|&cell| cell_m2 * world.dmdt_kg_m2_per_yr(cell)).sum();
            for &cell in &sampled {
                let swing_m = world.swing_of_ice_m(fine.centre_m(cell));
                for (kg, &time_s) in changes_kg[1..].iter_mut().zip(&times_s) {
                    *kg += ICE_DENSITY_KG_M3 * swing_m(time_s) * cell_m2 * cells.len() as f64
                        / sampled.len() as f64;
                }
            }
            let place_m = [0, 1].map(|axis| {
                cells.iter().map(|&cell| fine.centre_m(cell)[axis]).sum::<f64>() / cells.len() as f64
            });
            (place_m, (cell_m2 * cells.len() as f64, changes_kg))
        };
        let (places_m, (areas_m2, changes_kg)): (Vec<_>, (Vec<f64>, Vec<_>)) =
            blocks.par_iter().map(of_block).unzip();
        Ok(Self {
            places_m,
            area_m2: areas_m2.iter().sum(),
            changes_kg: icemass_core::arrays::from_rows(changes_kg),
        })
    }

    fn distance_m(&self, [x_m, y_m]: [f64; 2]) -> f64 {
        self.places_m
            .iter()
            .map(|[east_m, north_m]| (east_m - x_m).powi(2) + (north_m - y_m).powi(2))
            .fold(f64::MAX, f64::min)
            .sqrt()
    }

    /// Its rate, and then its swing in each month.
    pub(super) fn spectra_kg(&self, world: &World) -> Result<Array2<f64>> {
        Ok(summed(&in_degrees(world, &self.places_m)?, self.changes_kg.view()))
    }

    /// The cells of a coarse grid that lie within some distance of it, each with its own distance.
    fn around(&self, world: &World, cell_m: f64, reach_m: f64) -> Result<Vec<([f64; 2], f64)>> {
        let Extent { min_m, max_m } = world.grid.extent();
        let grid = Grid::covering(
            Extent { min_m: min_m.map(|m| m - reach_m), max_m: max_m.map(|m| m + reach_m) },
            cell_m,
        )?;
        let all = (0..grid.cells())
            .into_par_iter()
            .map(|cell| (grid.centre_m(cell), self.distance_m(grid.centre_m(cell))));
        Ok(all.filter(|(_, distance_m)| *distance_m < reach_m).collect())
    }

    /// The rate of the glaciers around it and of its neighbours, and that of the first in Gt/yr, by the basin that is nearest to them.
    pub(super) fn other_ice_kg_per_yr(
        &self,
        world: &World,
        scenario: &Scenario,
    ) -> Result<(Array1<f64>, BTreeMap<String, f64>)> {
        let sheet = scenario.sheet();
        let random = &mut random_for(scenario.seed, 1 << 57);
        let mut places_deg: Vec<[f64; 2]> =
            sheet.neighbours.iter().map(|&[lon, lat, _]| [lon, lat]).collect();
        let mut gt_per_yr: Vec<f64> = sheet.neighbours.iter().map(|[.., gt_per_yr]| *gt_per_yr).collect();
        let mut by_basin = BTreeMap::new();
        if self.area_m2 > SHEET_M2 {
            let around_gt_per_yr = random.random_range(sheet.around_gt_per_yr[0]..sheet.around_gt_per_yr[1]);
            let beside =
                self.around(world, COAST_M / 2.0, COAST_M / 2.0)?.into_iter().map(|(place_m, _)| place_m);
            let places_m: Vec<[f64; 2]> = beside.filter(|&place_m| !world.is_ice(place_m)).collect();
            // A few large ice caps have most of the loss.
            let sizes: Vec<f64> = places_m.iter().map(|_| random.random::<f64>().powi(8)).collect();
            let all: f64 = sizes.iter().sum();
            places_deg.extend(in_degrees(world, &places_m)?);
            gt_per_yr.extend(sizes.iter().map(|size| around_gt_per_yr * size / all));
            for (&place_m, size) in places_m.iter().zip(&sizes) {
                *by_basin.entry(nearest_basin(world, place_m)).or_default() += around_gt_per_yr * size / all;
            }
        }
        let kg_per_yr = (Array1::from(gt_per_yr) * KG_PER_GT).insert_axis(Axis(1));
        Ok((summed(&places_deg, kg_per_yr.view()).row(0).to_owned(), by_basin))
    }

    /// The rates of the Stokes coefficients of some uplift, which is `(2n + 1) / 2` times its geoid (Wahr et al. 2000).
    pub(super) fn bedrock_per_yr(
        &self,
        world: &World,
        uplift_m_per_yr: impl Fn([f64; 2]) -> f64,
    ) -> Result<Array1<f64>> {
        let cells = self.around(world, BEDROCK_CELL_M, 3.0 * BEDROCK_M)?;
        let part = BEDROCK_CELL_M.powi(2) / (4.0 * PI * RADIUS_M.powi(2));
        let faded = |&(place_m, distance_m): &([f64; 2], f64)| {
            part * uplift_m_per_yr(place_m) * (-(distance_m / BEDROCK_M).powi(2)).exp()
        };
        let places_deg = in_degrees(world, &cells.iter().map(|(place_m, _)| *place_m).collect::<Vec<_>>())?;
        let uplift =
            summed(&places_deg, cells.iter().map(faded).collect::<Array1<f64>>().insert_axis(Axis(1)).view());
        Ok(&uplift.row(0) * &by_degree(|n| if n < 2 { 0.0 } else { 2.0 / (2 * n + 1) as f64 / RADIUS_M }))
    }

    /// The water that the sea gains from a load, less the pull of that water itself.
    pub(super) fn sea_kg(
        &self,
        world: &World,
        scenario: &Scenario,
        load_kg: &Array1<f64>,
    ) -> Result<Array1<f64>> {
        let on_spiral = |point: usize| {
            let sine = 2.0 * (point as f64 + 0.5) / SEA_POINTS as f64 - 1.0;
            [(137.507_764 * point as f64) % 360.0 - 180.0, sine.asin().to_degrees()]
        };
        let is_far =
            |[_, lat]: &[f64; 2]| !(world.lat_deg.start - 5.0..world.lat_deg.end + 10.0).contains(lat);
        let (far_deg, near_deg): (Vec<[f64; 2]>, Vec<_>) = (0..SEA_POINTS).map(on_spiral).partition(is_far);
        let to_map = Crs::lon_lat().to(&world.crs)?;
        let neighbours_m = to_map
            .apply(&scenario.sheet().neighbours.iter().map(|&[lon, lat, _]| [lon, lat]).collect::<Vec<_>>());
        let is_sea = |&[x_m, y_m]: &[f64; 2]| {
            let is_open = neighbours_m
                .iter()
                .all(|[east_m, north_m]| (east_m - x_m).hypot(north_m - y_m) > 2.0 * COAST_M);
            is_open
                && self.distance_m([x_m, y_m]) > if self.area_m2 > SHEET_M2 { COAST_M } else { 5.0 * COAST_M }
        };
        let near = near_deg.iter().zip(to_map.apply(&near_deg)).filter(|(_, place_m)| is_sea(place_m));
        let point_m2 = 4.0 * PI * RADIUS_M.powi(2) / SEA_POINTS as f64;
        let (places_deg, areas_m2): (Vec<[f64; 2]>, Vec<f64>) = near
            .map(|(place_deg, _)| (*place_deg, point_m2))
            .chain(far_deg.into_iter().map(|place_deg| (place_deg, 0.7 * point_m2)))
            .unzip();
        let love = Love::default();
        let fall = load_kg
            * &by_degree(|n| {
                (1.0 + love.at(n).1 - love.at(n).0) * RADIUS_M / EARTH_MASS_KG / (2 * n + 1) as f64
            });
        let rises_m = Array1::from(
            places_deg.par_iter().map(|&place_deg| harmonics::at(place_deg).dot(&fall)).collect::<Vec<_>>(),
        );
        let kg_per_m = Array1::from(areas_m2) * WATER_DENSITY_KG_M3;
        let shift_m = -(load_kg[0] + kg_per_m.dot(&rises_m)) / kg_per_m.sum();
        Ok(summed(&places_deg, (kg_per_m * (rises_m + shift_m)).insert_axis(Axis(1)).view())
            .row(0)
            .to_owned())
    }
}
