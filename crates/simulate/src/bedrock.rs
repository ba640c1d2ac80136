//! The true motion of the bedrock.

use crate::field::Field;
use crate::waves::Waves;
use crate::{Only, Scenario, random_for};
use icemass_core::sphere::{Love, Patch};
use icemass_core::units::ICE_DENSITY_KG_M3;
use icemass_core::{Grid, Result};
use icemass_corrections::{Earth, ElasticSettings};
use icemass_geoio::{Crs, true_cell_areas_m2};

/// The bedrock moves smoothly, so it is worked out on coarse cells.
const CELL_M: f64 = 10e3;

/// At any place: a few millimetres a year either way; or, where it is all that happens, as fast as anywhere on Earth.
pub(crate) fn true_gia_m_per_yr(scenario: &Scenario) -> impl Fn([f64; 2]) -> f64 {
    let waves = Waves::standard(&mut random_for(scenario.seed, u64::MAX - 1), 4, [1200e3, 4000e3]);
    let [mean, spread] = match scenario.only {
        None => [0.0, 2e-3],
        Some(Only::Compaction) => [0.0; 2],
        Some(Only::Bedrock) => [35e-3, 4e-3],
    };
    move |place_m| mean + spread * waves.at(place_m)
}

/// The same on a coarse grid.
pub(crate) fn gia_m_per_yr(scenario: &Scenario, fine: Grid) -> Result<Field> {
    let grid = Grid::covering(fine.extent(), CELL_M)?;
    let at = true_gia_m_per_yr(scenario);
    Ok(Field::from_fn(grid, |cell| at(grid.centre_m(cell))))
}

/// What a wrong model of it is out by, at any place.
pub(crate) fn gia_error_m_per_yr(scenario: &Scenario) -> impl Fn([f64; 2]) -> f64 {
    let waves = Waves::standard(&mut random_for(scenario.seed, u64::MAX - 2), 4, [1200e3, 8000e3]);
    let sigma_m_per_yr = scenario.sheet().gia_error_m_per_yr;
    move |place_m| sigma_m_per_yr * waves.at(place_m)
}

/// The model of it that a run is given, which is wrong in a world with unknowns.
pub(crate) fn modelled_gia_m_per_yr(scenario: &Scenario, truth: &Field) -> Vec<f64> {
    let error = gia_error_m_per_yr(scenario);
    let modelled = |(cell, rate): (usize, &f64)| {
        rate + f64::from(scenario.has_unknowns) * error(truth.grid.centre_m(cell))
    };
    truth.values.iter().enumerate().map(modelled).collect()
}

/// The elastic uplift under the ice's cells, given by their places and their rates after all but that uplift.
pub(crate) fn elastic_m_per_yr(
    crs: &Crs,
    fine: Grid,
    ice: impl Iterator<Item = ([f64; 2], f64)>,
) -> Result<Field> {
    let grid = Grid::covering(fine.extent(), CELL_M)?;
    let mut sums = vec![(0.0, 0.0); grid.cells()];
    let part = (fine.cell_m / CELL_M).powi(2);
    for (cell, rate) in ice.filter_map(|(place_m, rate)| Some((grid.cell_at(place_m)?, rate))) {
        sums[cell] = (sums[cell].0 + part, sums[cell].1 + part * rate);
    }
    let cells: Vec<usize> = (0..grid.cells()).filter(|&cell| sums[cell].0 > 0.0).collect();
    let lon_lat =
        crs.to(&Crs::lon_lat())?.apply(&cells.iter().map(|&cell| grid.centre_m(cell)).collect::<Vec<_>>());
    let areas_m2 = true_cell_areas_m2(crs, &grid, &cells)?;
    let patches = lon_lat
        .into_iter()
        .zip(&areas_m2)
        .map(|(lon_lat_deg, &area_m2)| Patch { lon_lat_deg, area_m2 })
        .collect();
    let load = |patch: usize, uplift: f64| {
        let (ice, rate) = sums[cells[patch]];
        ICE_DENSITY_KG_M3 * areas_m2[patch] * (rate - ice * uplift)
    };
    let (uplift, _) = Earth::new(patches, &Love::default(), None, &ElasticSettings::default()).settle(load);
    let mut field = Field::new(grid, &grid.spread(&cells, uplift));
    field.fill_gaps();
    Ok(field)
}
