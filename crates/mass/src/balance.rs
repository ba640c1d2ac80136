//! All that a run knows of each cell. Totals for any basins follow from it.

use crate::{Cell, ClimateErrors, MassSettings, Resampled, Weather};
use icemass_core::{Grid, Modes};

/// A basin's own part of a cell, where a given map of rates is fine enough to tell it from the rest.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Detail {
    /// The cell's number in the grid.
    pub cell: usize,
    /// The basin's number.
    pub basin: usize,
    /// Its rate less the whole cell's; NaN if it has none.
    pub departure_m_per_yr: f64,
    /// The part of its ice that has a rate.
    pub observed: f64,
}

/// The cells of one solution.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Balance {
    /// The grid.
    pub grid: Grid,
    /// Its cells that have ice, in order.
    pub cells: Vec<Cell>,
    /// How rates become mass, if they do.
    #[serde(with = "icemass_core::by_name")]
    pub mass: Option<MassSettings>,
    /// Each cell's rate in each resample; empty without a bootstrap.
    pub resampled: Vec<Resampled>,
    /// The same with the errors of measurement alone, where the bootstrap can tell them apart.
    pub measured: Vec<Resampled>,
    /// The spread of the firn's air between laws and reference years, if it was modelled.
    pub firn_errors_m_per_yr: Modes,
    /// Present with a climate.
    pub weather: Option<Weather>,
    /// In order of cell and basin. They hold only for the basins that they were found for.
    #[serde(default)]
    pub details: Vec<Detail>,
    /// What the climate's errors do to the firn's air.
    #[serde(default)]
    pub climate_errors: ClimateErrors,
    /// Whether its rates were given as mass. They are then a thickness of ice, and tell nothing of the surface.
    #[serde(default)]
    pub is_of_mass: bool,
}

impl Balance {
    /// One with no mass and no resamples yet.
    pub fn new(grid: Grid, cells: Vec<Cell>) -> Self {
        Self {
            grid,
            cells,
            mass: None,
            resampled: Vec::new(),
            measured: Vec::new(),
            firn_errors_m_per_yr: Modes::default(),
            weather: None,
            details: Vec::new(),
            climate_errors: ClimateErrors::default(),
            is_of_mass: false,
        }
    }

    /// The place among the cells of one of the grid's.
    pub fn position(&self, index: usize) -> Option<usize> {
        self.cells.binary_search_by_key(&index, |cell| cell.index).ok()
    }

    /// A cell, given by its place among them, as one basin has it; `None` if that is the same as the whole.
    pub fn in_basin(&self, position: usize, basin: usize) -> Option<Cell> {
        let cell = self.cells[position];
        let found =
            self.details.binary_search_by_key(&(cell.index, basin), |detail| (detail.cell, detail.basin));
        let Detail { departure_m_per_yr, observed, .. } = self.details[found.ok()?];
        let observed = if departure_m_per_yr.is_nan() { f64::NAN } else { observed };
        Some(Cell { dhdt_m_per_yr: cell.dhdt_m_per_yr + departure_m_per_yr, observed, ..cell })
    }

    /// The error of the firn's air in one cell, from its model and its climate, if the run has a mass.
    pub(crate) fn firn_sigma_m_per_yr(&self, position: usize) -> Option<f64> {
        let assumed = self.mass.as_ref()?.assumed.firn_part * self.cells[position].firn.air_m_per_yr;
        let model = self.firn_errors_m_per_yr.sigma([(position, 1.0)].into_iter()).unwrap_or(assumed);
        Some(model.hypot(self.climate_errors.at_m_per_yr(position).unwrap_or(0.0)))
    }

    /// A value for every cell of the grid; NaN off the ice.
    pub fn field(&self, value: impl Fn(&Cell) -> f64) -> Vec<f64> {
        let mut field = vec![f64::NAN; self.grid.cells()];
        self.cells.iter().for_each(|cell| field[cell.index] = value(cell));
        field
    }
}
