//! The `bootstrap` stage.

use crate::region::Region;
use crate::stages::grid::Gridded;
use icemass_core::{Progress, Result};
use icemass_krige::BootstrapSettings;
use icemass_mass::Resamples;

/// With fewer tracks, the spread of the resamples is itself too uncertain to trust.
const FEW_TRACKS: usize = 10;

/// Carries each resample to every basin. `dmdt` gives a cell's mass rate for a height rate.
pub(crate) fn run(
    gridded: &Gridded,
    dmdt: impl Fn(usize, f64) -> f64 + Sync,
    settings: &BootstrapSettings,
    region: &Region,
    progress: &dyn Progress,
    warnings: &mut Vec<String>,
) -> Result<Option<Resamples>> {
    let Some(source) = &gridded.source else { return Ok(None) };
    let draws = source.gridder.draws(settings)?;
    match draws.tracks() {
        1 => {
            warnings.push("one track cannot be resampled, so the totals have no sigma".to_owned());
            return Ok(None);
        }
        tracks @ ..FEW_TRACKS => warnings.push(format!("the bootstrap has only {tracks} tracks to draw from, so its sigmas are rough and tend to be small")),
        _ => {}
    }
    progress.start("bootstrap", source.cells.len());
    let add = |sums: &mut Resamples, target: usize, rates: &[f64]| {
        let cell = source.cells[target];
        for share in region.basins.shares_of(cell) {
            sums.add(share, rates.iter().map(|&rate| [rate, dmdt(cell, rate)]));
        }
    };
    Ok(Some(Resamples::join(source.gridder.resample(
        &source.targets,
        &draws,
        &|cells| progress.advance(cells),
        add,
    )?)))
}
