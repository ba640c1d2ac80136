//! All that a run knows of each cell. Totals for any basins follow from it.

use crate::{MassSettings, Resampled, Weather};
use icemass_core::{FirnChange, Grid, Modes};

/// One cell of ice. What the run did not find, or did not apply, is NaN.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Cell {
    /// Its number in the grid.
    pub index: usize,
    /// The part of its ice that the rate stands for.
    pub observed: f64,
    /// The gridded rate.
    pub dhdt_m_per_yr: f64,
    /// Its standard deviation.
    pub sigma_m_per_yr: f64,
    /// The height of the surface.
    pub elevation_m: f64,
    /// Whether it is above the equilibrium line.
    pub is_above_line: Option<bool>,
    /// The campaign bias, which is already out of the rate.
    pub bias_m_per_yr: f64,
    /// The firn's part in the rate.
    pub firn: FirnChange,
    /// Uplift from glacial isostatic adjustment.
    pub gia_m_per_yr: f64,
    /// Its standard deviation.
    pub gia_sigma_m_per_yr: f64,
    /// Elastic uplift.
    pub elastic_m_per_yr: f64,
}

impl Cell {
    /// A cell of which nothing is known yet.
    pub fn new(index: usize) -> Self {
        Self {
            index,
            observed: f64::NAN,
            dhdt_m_per_yr: f64::NAN,
            sigma_m_per_yr: f64::NAN,
            elevation_m: f64::NAN,
            is_above_line: None,
            bias_m_per_yr: f64::NAN,
            firn: FirnChange::default(),
            gia_m_per_yr: f64::NAN,
            gia_sigma_m_per_yr: f64::NAN,
            elastic_m_per_yr: f64::NAN,
        }
    }
}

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

/// What was not applied changes nothing.
pub(crate) fn or_zero(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value }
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

    /// A value for every cell of the grid; NaN off the ice.
    pub fn field(&self, value: impl Fn(&Cell) -> f64) -> Vec<f64> {
        let mut field = vec![f64::NAN; self.grid.cells()];
        self.cells.iter().for_each(|cell| field[cell.index] = value(cell));
        field
    }
}
