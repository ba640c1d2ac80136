//! From [`Shots`] to [`Rates`] of elevation change.

mod amplitudes;
mod crossovers;
mod methods;
mod offsets;
mod reference_track;
mod segments;
mod settings;
mod tally;
#[cfg(test)]
mod testing;
mod trend;

pub use amplitudes::Square;
pub use offsets::Offset;
pub use settings::{DhdtSettings, Method};
pub use tally::Tally;

use icemass_core::{Error, Progress, Rates, Result, Shots};

/// The height of a DEM at some places; NaN where it has none.
pub type Dem<'a> = &'a (dyn Fn(&[[f64; 2]]) -> Result<Vec<f64>> + Sync);

/// Fits rates by one method, on all threads.
pub fn rates(
    shots: &Shots,
    method: Method,
    settings: &DhdtSettings,
    dem: Option<Dem<'_>>,
    progress: &dyn Progress,
) -> Result<(Rates, Tally)> {
    let task = methods::Task { shots, method, settings, progress };
    match method {
        Method::M1 => {
            methods::m1::rates(&task, dem.ok_or_else(|| Error::input("m1 needs a DEM", "Add `inputs.dem`"))?)
        }
        Method::M2 => methods::m2::rates(&task),
        Method::M3 => methods::m3::rates(&task),
        Method::M4 => Ok(methods::m4::rates(&task)),
        Method::RepeatTrack => methods::repeat_track::rates(&task),
        Method::Combined => Ok(methods::combined::rates(&task)),
        Method::Surface => Ok(methods::surface::rates(&task)),
        Method::CrossoverSeries => Ok(methods::crossover_series::rates(&task)),
    }
}
