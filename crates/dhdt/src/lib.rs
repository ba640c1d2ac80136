//! From [`Shots`] to [`Rates`] of elevation change.

mod m3;
mod reference_track;
mod segments;
mod settings;
mod tally;
#[cfg(test)]
mod testing;
mod trend;

pub use settings::{DhdtSettings, Method};
pub use tally::Tally;

use icemass_core::{Rates, Shots, Tick};

/// Fits rates by one method, on all threads, with a tick for each track.
pub fn rates(shots: &Shots, method: Method, settings: &DhdtSettings, tick: Tick<'_>) -> (Rates, Tally) {
    let (points, tally) = match method {
        Method::M3 => segments::fit_each(shots, settings, tick, m3::fit),
    };
    (Rates { points, tracks: shots.tracks.iter().map(|track| track.name.clone()).collect() }, tally)
}
