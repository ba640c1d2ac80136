//! The `bootstrap` stage.

use crate::stages::grid::Gridded;
use icemass_core::{Error, Progress, Result};
use icemass_krige::{BootstrapSettings, Errors};
use icemass_mass::Resampled;

/// The most cells times resamples, which take up to twelve bytes each.
const MAX_VALUES: usize = 1_000_000_000;
/// With fewer tracks, the spread of the resamples is itself too uncertain to trust.
const FEW_TRACKS: usize = 10;

/// The rate of each ice cell in each resample, and the same with the errors of measurement alone; none if there is nothing to resample.
pub(crate) fn run(
    gridded: &Gridded,
    settings: &BootstrapSettings,
    progress: &dyn Progress,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Resampled>, Vec<Resampled>)> {
    let Some(source) = &gridded.source else { return Ok(Default::default()) };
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
        return Ok((in_cells(both), in_cells(measured)));
    }
    let draws = source.gridder.draws(settings)?;
    match draws.tracks() {
        1 => {
            warnings.push("one track cannot be resampled, so the totals have no sigma".to_owned());
            return Ok(Default::default());
        }
        tracks @ ..FEW_TRACKS => warnings.push(format!("the bootstrap has only {tracks} tracks to draw from, so its sigmas are rough and tend to be small")),
        _ => {}
    }
    let packed = source
        .gridder
        .resample(&source.targets, &draws, &tick, |target, rates| Resampled::new(rate(target), rates))?;
    Ok((in_cells(packed), Vec::new()))
}
