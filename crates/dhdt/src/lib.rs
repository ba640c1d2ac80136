//! From [`Shots`] to [`Rates`] of elevation change.

mod amplitudes;
mod blocks;
mod borrowing;
mod crossovers;
mod history;
mod line;
mod methods;
mod offsets;
mod overlap;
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

pub use amplitudes::Square;
pub use blocks::join;
pub use methods::m1::Dem;
pub use offsets::Offset;
pub use refusal::SetAside;
pub use settings::{DhdtSettings, Method};
pub use tally::Tally;

use icemass_core::{Block, Error, Progress, Rates, Result, Shots};

/// Fits rates by one method, on all threads. Given a `block`, it fits only that block's, from shots that reach
/// [`DhdtSettings::margin_m`] beyond it or further.
pub fn rates(
    shots: &Shots,
    block: Option<Block>,
    method: Method,
    settings: &DhdtSettings,
    dem: Option<Dem<'_>>,
    progress: &dyn Progress,
) -> Result<(Rates, Tally)> {
    let own = block.map(|block| blocks::own_shots(shots, block, method, settings));
    let task = methods::Task { shots: own.as_deref().unwrap_or(shots), block, method, settings, progress };
    let (mut trends, mut tally) = match method {
        Method::M1 => {
            methods::m1::rates(&task, dem.ok_or_else(|| Error::input("m1 needs a DEM", "Add `inputs.dem`"))?)?
        }
        Method::M2 => methods::m2::rates(&task)?,
        Method::M3 => methods::m3::rates(&task)?,
        Method::M4 => methods::m4::rates(&task),
        Method::RepeatTrack => methods::repeat_track::rates(&task)?,
        Method::Combined => methods::combined::rates(&task),
        Method::Surface => methods::surface::rates(&task),
        Method::CrossoverSeries => methods::crossover_series::rates(&task),
    };
    tally.with_jumps = witnesses::hear(&mut trends.points);
    tally.borrowed = borrowing::complete(&mut trends.points);
    trends.points.iter().for_each(|trend| tally.count(trend));
    Ok((trends.into_rates(), tally))
}
