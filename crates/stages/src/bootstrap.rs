//! The `bootstrap` stage.

use crate::grid::Gridded;
use icemass_core::{Budget, Draws, Error, ErrorSource, Result};
use icemass_krige::{BootstrapSettings, Errors};
use icemass_store::{Kept, Log, Step};
use serde::Serialize;

/// The most cells times resamples, which take up to twelve bytes each.
const MAX_VALUES: usize = 1_000_000_000;
/// With fewer tracks, the spread of the resamples is itself too uncertain to trust.
const FEW_TRACKS: usize = 10;
/// Resampling is blind if it finds less than this part of the least error that the rates can have.
const BLIND: f64 = 0.3;

/// Each is empty if there is nothing to resample.
#[derive(Default, Serialize, serde::Deserialize)]
pub(crate) struct Resamples {
    /// The error of each ice cell's rate in each resample.
    pub(crate) all: Vec<Draws>,
    /// The part of that which is due to measurement.
    pub(crate) of_measurement: Vec<Draws>,
}

/// Resamples the rates behind a grid.
#[derive(Serialize)]
pub(crate) struct Resampling<'a> {
    pub(crate) settings: &'a BootstrapSettings,
    pub(crate) grid: &'a Kept<Gridded>,
}

impl Step for Resampling<'_> {
    const NAME: &'static str = "bootstrap";
    type Output = Resamples;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let Self { settings, grid } = *self;
        let progress = log.progress;
        if grid.reached.len() * settings.resamples > MAX_VALUES {
            let cause = format!(
                "{} resamples of {} cells are over the limit of {MAX_VALUES} in all",
                settings.resamples,
                grid.reached.len()
            );
            return Err(Error::input(cause, "Lower `stages.bootstrap.resamples`, or raise `grid.cell_km`"));
        }
        progress.start("bootstrap", grid.reached.len());
        let tick = |cells| progress.advance(cells);
        let in_cells = |packed: Vec<Draws>| {
            let mut resampled = vec![Draws::default(); grid.cells.len()];
            grid.reached.iter().zip(packed).for_each(|(&cell, packed)| resampled[cell] = packed);
            resampled
        };
        let pack = |_, Errors { measurement, interpolation }: Errors<'_>| {
            let both = measurement.iter().zip(interpolation).map(|(a, b)| a + b);
            (Draws::new(both), Draws::new(measurement.iter().copied()))
        };
        if let Some(drawn) = grid.gridder.draw_errors(&grid.targets, settings, &tick, pack) {
            let (both, measured) = drawn.into_iter().unzip();
            return Ok(Resamples { all: in_cells(both), of_measurement: in_cells(measured) });
        }
        let draws = grid.gridder.draws(settings)?;
        let tracks = draws.tracks();
        if tracks == 1 {
            log.warnings.push("all the rates share their errors, as those of one track do, and cannot be resampled, so the totals have no sigma as published".to_owned());
            return Ok(Resamples::default());
        }
        if tracks < FEW_TRACKS {
            log.warnings.push(format!("the bootstrap has only {tracks} tracks to draw from, so the sigmas as published are rough and tend to be small"));
        }
        let packed = grid.gridder.resample(&grid.targets, &draws, &tick, |target, rates| {
            let rate = grid.cells[grid.reached[target]].dhdt_m_per_yr;
            Draws::new(rates.iter().map(|resampled| resampled - rate))
        })?;
        if spread_of_mean_m_per_yr(&packed) < BLIND * grid.gridder.least_sigma_m_per_yr() {
            log.warnings.push("the resamples differ far less than the rates' own sigmas demand, so the rates share an error that resampling cannot see, and the totals have no sigma as published".to_owned());
            return Ok(Resamples::default());
        }
        Ok(Resamples { all: in_cells(packed), of_measurement: Vec::new() })
    }
}

/// The standard deviation, between resamples, of the mean over all cells.
fn spread_of_mean_m_per_yr(cells: &[Draws]) -> f64 {
    let mut sum = Budget::default();
    for draws in cells {
        sum.add(&Budget::of_rate(vec![ErrorSource::draws("interpolation", draws.errors_m_per_yr())]), 1.0);
    }
    sum.sigma().unwrap_or(0.0) / cells.len() as f64
}
