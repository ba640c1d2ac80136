//! The change of the surface, as every route to it gives it and every later stage takes it.

mod draws;
mod epochs;
mod history;
mod map_errors;
mod rate_map;

use crate::error::{Error, Result};
use crate::rates::Rates;
use std::sync::Arc;

pub use draws::Draws;
pub use epochs::{Epochs, Weights};
pub use history::History;
pub use map_errors::MapErrors;
pub use rate_map::{CellRate, Detail, Gap, RateMap, Support};

/// The height of each cell of ice through time. The defaults are those of the simplest case, a steady rate.
pub trait SurfaceChange: Sync {
    /// The rate over its whole period, and how well each cell was seen.
    fn rate(&self) -> Arc<RateMap>;

    /// The rates at points that it was mapped from, with any visits that they kept.
    fn points(&self) -> Option<&Rates> {
        None
    }

    /// The times at which each cell has a height, unless only its rate is known.
    fn epochs(&self) -> Option<&Epochs> {
        None
    }

    /// The heights of a cell of the grid at those times, unless no data reach it.
    fn history(&self, _cell: usize) -> Option<History> {
        None
    }

    /// The same, for what needs no errors. It may lack them, and be quicker for it.
    fn estimate(&self, cell: usize) -> Option<History> {
        self.history(cell)
    }

    /// The part of those times that the data cover.
    fn span_s(&self) -> Option<[f64; 2]> {
        None
    }

    /// Whether its data can tell a span from the times around it.
    fn resolves(&self, _span_s: [f64; 2]) -> bool {
        true
    }

    /// What each epoch counts for in the rate over a span.
    fn weights(&self, _span_s: [f64; 2]) -> Result<Weights> {
        let fix = "Make it with `pipeline: record`, or run it again with another `period`";
        Err(Error::input("holds no record, so it has only its own period", fix))
    }

    /// The rate that such weights give.
    fn rate_over(&self, _weights: &Weights) -> Arc<RateMap> {
        self.rate()
    }
}
