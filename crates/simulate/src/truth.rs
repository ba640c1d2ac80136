//! The answer that a run should find.

use crate::world::World;
use icemass_core::units::{KG_PER_GT, M2_PER_KM2, M3_PER_KM3, WGS84_FLATTENING, WGS84_RADIUS_M};
use icemass_core::{Grid, Result};
use icemass_geoio::Crs;
use serde::Serialize;
use std::collections::BTreeMap;

/// The map's scale is taken as constant over squares of this many cells.
const BLOCK_CELLS: usize = 10;

/// The true size and change of some ice.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Amounts {
    /// Area on the ellipsoid.
    pub area_km2: f64,
    /// The rate of change of the volume under the surface.
    pub volume_km3_per_yr: f64,
    /// The rate of change of mass.
    pub mass_gt_per_yr: f64,
    /// The part of the volume that is air in the firn.
    pub firn_km3_per_yr: f64,
    /// The part that is glacial isostatic adjustment.
    pub gia_km3_per_yr: f64,
    /// The part that is elastic uplift.
    pub elastic_km3_per_yr: f64,
}

/// The contents of `truth.json`.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Truth {
    /// Always true: none of this was measured.
    pub simulated: bool,
    /// All the grounded ice.
    #[serde(flatten)]
    pub total: Amounts,
    /// The truth of each basin.
    pub basins: BTreeMap<String, Amounts>,
    /// All the floating ice, if there is any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floating: Option<Amounts>,
    /// The change of the glaciers around each basin, which only gravity sees, if there are fields of that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub around_gt_per_yr: Option<BTreeMap<String, f64>>,
    /// The number of shots in the granules.
    pub shots: usize,
    /// What ERS-2 reads higher than ERS-1, if they flew.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ers2_offset_m: Option<f64>,
    /// What was done to the given inputs.
    pub notes: Vec<String>,
}

impl Truth {
    pub(crate) fn of(world: &World, shots: usize) -> Result<Self> {
        let Grid { columns, rows, cell_m, .. } = world.grid;
        let blocks = Grid {
            columns: columns.div_ceil(BLOCK_CELLS),
            rows: rows.div_ceil(BLOCK_CELLS),
            cell_m: cell_m * BLOCK_CELLS as f64,
            ..world.grid
        };
        let ratios = true_over_map_area(&world.crs, blocks)?;
        let mut total = Amounts::default();
        let mut basins = vec![Amounts::default(); world.cover.names.len()];
        let mut floating: Option<Amounts> = None;
        for (cell, basin) in
            world.cover.basin.iter().enumerate().filter_map(|(cell, basin)| Some((cell, (*basin)?)))
        {
            let [row, column] = world.grid.row_and_column(cell);
            let area_m2 = cell_m * cell_m * ratios[blocks.cell(row / BLOCK_CELLS, column / BLOCK_CELLS)];
            let volume_m3_per_yr = area_m2 * world.rate_m_per_yr.of_cell(cell);
            let [air, gia, elastic] =
                world.massless_m_per_yr(world.grid.centre_m(cell)).map(|rate| rate * area_m2 / M3_PER_KM3);
            let mass_kg_per_yr = area_m2 * world.dmdt_kg_m2_per_yr(cell);
            let sums = if world.cover.is_afloat[cell] {
                [Some(floating.get_or_insert_default()), None]
            } else {
                [Some(&mut total), Some(&mut basins[basin])]
            };
            for amounts in sums.into_iter().flatten() {
                amounts.area_km2 += area_m2 / M2_PER_KM2;
                amounts.volume_km3_per_yr += volume_m3_per_yr / M3_PER_KM3;
                amounts.mass_gt_per_yr += mass_kg_per_yr / KG_PER_GT;
                amounts.firn_km3_per_yr += air;
                amounts.gia_km3_per_yr += gia;
                amounts.elastic_km3_per_yr += elastic;
            }
        }
        Ok(Self {
            simulated: true,
            total,
            basins: world.cover.names.iter().cloned().zip(basins).collect(),
            floating,
            around_gt_per_yr: None,
            shots,
            ers2_offset_m: None,
            notes: world.notes.clone(),
        })
    }
}

/// At each cell, the ellipsoid's area element M N cos φ dλ dφ over that of its image on the map.
pub(crate) fn true_over_map_area(crs: &Crs, grid: Grid) -> Result<Vec<f64>> {
    const STEP_DEG: f64 = 1e-4;
    let lon_lat = crs
        .to(&Crs::lon_lat())?
        .apply(&(0..grid.cells()).map(|cell| grid.centre_m(cell)).collect::<Vec<_>>());
    let triangle =
        |&[lon, lat]: &[f64; 2]| [[lon, lat], [lon + STEP_DEG, lat], [lon, lat - STEP_DEG.copysign(lat)]];
    let images_m = Crs::lon_lat().to(crs)?.apply(&lon_lat.iter().flat_map(triangle).collect::<Vec<_>>());
    let e2 = WGS84_FLATTENING * (2.0 - WGS84_FLATTENING);
    let ratio = |([_, lat], [o, a, b]): (&[f64; 2], &[[f64; 2]; 3])| {
        let (sin, cos) = lat.to_radians().sin_cos();
        let element_m2 =
            (WGS84_RADIUS_M * STEP_DEG.to_radians() / (1.0 - e2 * sin * sin)).powi(2) * (1.0 - e2) * cos;
        element_m2 / ((a[0] - o[0]) * (b[1] - o[1]) - (a[1] - o[1]) * (b[0] - o[0])).abs()
    };
    Ok(lon_lat.iter().zip(images_m.as_chunks().0).map(ratio).collect())
}
