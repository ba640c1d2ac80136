//! The `bootstrap` stage.

use crate::grid::Gridded;
use icemass_core::{Error, Result};
use icemass_krige::{BootstrapSettings, Errors};
use icemass_mass::Resampled;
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
    /// The rate of each ice cell in each resample.
    pub(crate) rates: Vec<Resampled>,
    /// The same with the errors of measurement alone.
    pub(crate) of_measurement: Vec<Resampled>,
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
        let (settings, gridded, progress) = (self.settings, self.grid, log.progress);
        let Some(source) = &gridded.source else { return Ok(Resamples::default()) };
        if source.cells.len() * settings.resamples > MAX_VALUES {
            let cause = format!(
                "{} resamples of {} cells are over the limit of {MAX_VALUES} in all",
                settings.resamples,
                source.cells.len()
            );
            return Err(Error::input(cause, "Lower `stages.bootstrap.resamples`, or raise `grid.cell_km`"));
        }
        progress.start("bootstrap", source.cells.len());
        let (rate, tick) =
            (|target: usize| gridded.dhdt_m_per_yr[source.cells[target]], |cells| progress.advance(cells));
        let in_cells = |packed: Vec<Resampled>| {
            let mut resampled = vec![Resampled::default(); gridded.dhdt_m_per_yr.len()];
            source.cells.iter().zip(packed).for_each(|(&cell, packed)| resampled[cell] = packed);
            resampled
        };
        let pack = |_, Errors { measurement, interpolation }: Errors<'_>| {
            let both: Vec<f64> = measurement.iter().zip(interpolation).map(|(a, b)| a + b).collect();
            (Resampled::new(0.0, &both), Resampled::new(0.0, measurement))
        };
        if let Some(drawn) = source.gridder.draw_errors(&source.targets, settings, &tick, pack) {
            let (both, measured) = drawn.into_iter().unzip();
            return Ok(Resamples { rates: in_cells(both), of_measurement: in_cells(measured) });
        }
        let draws = source.gridder.draws(settings)?;
        let tracks = draws.tracks();
        if tracks == 1 {
            log.warnings.push("all the rates share their errors, as those of one track do, and cannot be resampled, so the totals have no sigma".to_owned());
            return Ok(Resamples::default());
        }
        if tracks < FEW_TRACKS {
            log.warnings.push(format!("the bootstrap has only {tracks} tracks to draw from, so its sigmas are rough and tend to be small"));
        }
        let packed = source
            .gridder
            .resample(&source.targets, &draws, &tick, |target, rates| Resampled::new(rate(target), rates))?;
        if Resampled::spread_of_mean_m_per_yr(&packed) < BLIND * source.gridder.least_sigma_m_per_yr() {
            log.warnings.push("the resamples differ far less than the rates' own sigmas demand, so the rates share an error that resampling cannot see, and the totals have no sigma".to_owned());
            return Ok(Resamples::default());
        }
        Ok(Resamples { rates: in_cells(packed), of_measurement: Vec::new() })
    }
}
