//! The `bootstrap` stage.

use crate::stages::grid::Gridded;
use icemass_core::{Error, Progress, Result};
use icemass_krige::BootstrapSettings;
use icemass_mass::Resampled;

/// The most cells times resamples, which take two bytes each.
const MAX_VALUES: usize = 4_000_000_000;
/// With fewer tracks, the spread of the resamples is itself too uncertain to trust.
const FEW_TRACKS: usize = 10;

/// The rate of each ice cell in each resample; none if there is nothing to resample.
pub(crate) fn run(
    gridded: &Gridded,
    settings: &BootstrapSettings,
    progress: &dyn Progress,
    warnings: &mut Vec<String>,
) -> Result<Vec<Resampled>> {
    let Some(source) = &gridded.source else { return Ok(Vec::new()) };
    if source.cells.len() * settings.resamples > MAX_VALUES {
        let cause = format!(
            "{} resamples of {} cells are over the limit of {MAX_VALUES} in all",
            settings.resamples,
            source.cells.len()
        );
        return Err(Error::input(cause, "Lower `stages.bootstrap.resamples`, or raise `grid.cell_km`"));
    }
    let draws = source.gridder.draws(settings)?;
    match draws.tracks() {
        1 => {
            warnings.push("one track cannot be resampled, so the totals have no sigma".to_owned());
            return Ok(Vec::new());
        }
        tracks @ ..FEW_TRACKS => warnings.push(format!("the bootstrap has only {tracks} tracks to draw from, so its sigmas are rough and tend to be small")),
        _ => {}
    }
    progress.start("bootstrap", source.cells.len());
    let pack =
        |target: usize, rates: &[f64]| Resampled::new(gridded.dhdt_m_per_yr[source.cells[target]], rates);
    let packed = source.gridder.resample(&source.targets, &draws, &|cells| progress.advance(cells), pack)?;
    let mut resampled = vec![Resampled::default(); gridded.dhdt_m_per_yr.len()];
    source.cells.iter().zip(packed).for_each(|(&cell, packed)| resampled[cell] = packed);
    Ok(resampled)
}
