//! The memory that a run's grids take, which is known long before they are made.

use icemass_config::Stage;
use icemass_core::Result;
use icemass_store::Memory;

use crate::Context;
use crate::grid_errors::DRAWS;

/// What gridding and writing take for each rate, each ice cell and each cell of the whole grid, as measured.
const RATE_BYTES: f64 = 200.0;
const ICE_CELL_BYTES: f64 = 1500.0;
const GRID_CELL_BYTES: f64 = 500.0;
/// What each epoch of a record adds to the last two.
const EPOCH_BYTES: f64 = 8.0;
const GRID_EPOCH_BYTES: f64 = 6.0;

/// How much a run holds at once, after its fitting.
pub(crate) struct Size {
    /// The cells of the whole grid, and those with ice.
    pub(crate) grid: usize,
    pub(crate) ice: usize,
    pub(crate) rates: usize,
    pub(crate) methods: usize,
    /// None but in a record.
    pub(crate) epochs: usize,
}

/// What a run's settings ask of the memory.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    memory: Memory,
    /// For each ice cell of each method; `None` if the run stops before its grid.
    ice_cell_bytes: Option<f64>,
}

impl Needs {
    pub(crate) fn of(context: &Context<'_>) -> Self {
        let stages = &context.config.stages;
        let resamples = context.due(Stage::Bootstrap, &stages.bootstrap).map(|settings| settings.resamples);
        let (draws, of_tracks) =
            if stages.grid.on().is_some_and(|settings| settings.is_local() || settings.is_hypsometric()) {
                (resamples.unwrap_or(DRAWS), 0)
            } else {
                (context.due(Stage::Grid, &stages.grid).map_or(0, |_| DRAWS), resamples.unwrap_or(0))
            };
        let ice_cell_bytes =
            (Stage::Grid <= context.until).then_some(ICE_CELL_BYTES + (12 * draws + 2 * of_tracks) as f64);
        Self { memory: context.memory(), ice_cell_bytes }
    }

    /// Refuses a size that does not fit.
    pub(crate) fn admit(self, Size { grid, ice, rates, methods, epochs }: Size) -> Result<()> {
        let mut bytes = RATE_BYTES * rates as f64;
        if let Some(ice_cell_bytes) = self.ice_cell_bytes {
            bytes += ice_cell_bytes * (ice * methods) as f64 + GRID_CELL_BYTES * grid as f64;
        }
        if epochs > 0 {
            bytes += epochs as f64 * (EPOCH_BYTES * ice as f64 + GRID_EPOCH_BYTES * grid as f64);
            return self.memory.admit(bytes, "writing the record", "take larger cells or more `step_months`");
        }
        let work = if rates > 0 {
            format!("gridding {rates} rates")
        } else {
            format!("a grid of {ice} cells of ice")
        };
        self.memory.admit(bytes, &work, "take larger cells, longer segments or fewer resamples")
    }
}
