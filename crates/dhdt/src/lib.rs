//! From [`Shots`] to [`Rates`] of elevation change.

mod alignment;
mod amplitudes;
mod blocks;
mod borrowing;
mod crossovers;
mod history;
mod line;
mod methods;
mod months;
mod offsets;
mod overlap;
mod reference;
mod reference_track;
mod refusal;
mod regression;
mod rows;
mod segments;
mod settings;
mod tally;
#[cfg(test)]
mod testing;
mod trend;
mod witnesses;

pub use alignment::Shift;
pub use amplitudes::Square;
pub use blocks::{Stored, join};
pub use months::Months;
pub use offsets::Offset;
pub use reference::{Dem, Reference};
pub use refusal::SetAside;
pub use settings::{DhdtSettings, Method};
pub use tally::Tally;

use icemass_core::{Block, Error, Lot, Progress, Rates, Result, Shots};
use std::collections::BTreeSet;

/// Fits rates by one method, on all threads. Given a `lot`, it fits only that lot's, from shots that reach
/// [`DhdtSettings::margin_m`] beyond it or further.
pub fn rates(
    shots: &Shots,
    lot: Option<Lot>,
    method: Method,
    settings: &DhdtSettings,
    dem: Option<Reference<'_>>,
    progress: &dyn Progress,
) -> Result<(Rates, Tally)> {
    let inside = lot.map(|lot| blocks::own_shots(shots, lot, method, settings));
    let task =
        methods::Task { shots: inside.as_deref().unwrap_or(shots), lot, method, settings, dem, progress };
    let fitted = match method {
        Method::M1 => {
            methods::m1::rates(&task, dem.ok_or_else(|| Error::input("m1 needs a DEM", "Add `inputs.dem`"))?)?
        }
        Method::M2 => methods::m2::rates(&task)?,
        Method::M3 => methods::m3::rates(&task)?,
        Method::M4 => methods::m4::rates(&task),
        Method::RepeatTrack => methods::repeat_track::rates(&task)?,
        Method::Combined => methods::combined::rates(&task)?,
        Method::Surface => methods::surface::rates(&task)?,
        Method::SinceDem => {
            let undated = || Error::input("since_dem needs a DEM with a date", "Add `inputs.dem.date`");
            let (dem, dem_s) = dem.and_then(|dem| Some((dem, dem.time_s?))).ok_or_else(undated)?;
            methods::since_dem::rates(&task, dem, dem_s)?
        }
        Method::CrossoverSeries => {
            let places_m = shots.passes().flat_map(|pass| &pass.shots).map(|shot| [shot.x_m, shot.y_m]);
            let blocks = &Vec::from_iter(places_m.map(Block::at).collect::<BTreeSet<_>>());
            let stored =
                Stored { blocks, lots: &|block| vec![block.into()], load: &|_, _| Ok(shots.clone()) };
            return crossover_series(&stored, settings);
        }
    };
    Ok(finish(fitted))
}

/// Fits the one method that draws on all blocks, from shots that need not all be in memory.
pub fn crossover_series(stored: &Stored<'_>, settings: &DhdtSettings) -> Result<(Rates, Tally)> {
    methods::crossover_series::rates(stored, settings).map(finish)
}

fn finish((mut trends, mut tally): (trend::Trends, Tally)) -> (Rates, Tally) {
    tally.with_jumps = witnesses::hear(&mut trends.points);
    tally.borrowed = borrowing::complete(&mut trends.points);
    trends.points.iter().for_each(|trend| tally.count(trend));
    (trends.into_rates(), tally)
}
