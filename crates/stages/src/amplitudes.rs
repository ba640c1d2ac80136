//! Observed and modelled seasonal amplitudes, side by side.

use crate::region::Region;
use icemass_climate::Climate;
use icemass_core::{Error, Rates, Result};
use icemass_dhdt::Square;
use icemass_firn::Seasons;
use icemass_geoio::Crs;
use icemass_store::{Kept, Log, Step};
use rayon::prelude::*;
use serde::Serialize;

/// The side of the squares that are compared.
pub const SIDE_M: f64 = 50e3;
/// The name and meaning of each amplitude, the model's first.
pub const KINDS: [(&str, &str); 4] = [
    ("model", "half the annual range of the modelled firn's height"),
    ("sine", "amplitude of an annual sine fitted to the heights"),
    ("deviation", "standard deviation of the heights about their trend"),
    ("three_sines", "mean amplitude of three sines fitted to the heights"),
];

/// The amplitudes of one square.
#[derive(Clone, Serialize, serde::Deserialize)]
pub struct Amplitudes {
    /// Its place on the map.
    pub place_m: [f64; 2],
    /// Its place on the globe.
    pub lon_lat_deg: [f64; 2],
    /// In the order of [`KINDS`].
    pub by_kind_m: [f64; 4],
}

/// Compares the seasons in the heights with those of a model.
#[derive(Serialize)]
pub(crate) struct ComparingSeasons<'a> {
    pub(crate) rates: &'a Kept<&'a Rates>,
    pub(crate) climate: &'a Kept<Climate>,
    pub(crate) region: &'a Kept<Region>,
}

impl Step for ComparingSeasons<'_> {
    const NAME: &'static str = "amplitudes";
    type Output = Vec<Amplitudes>;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let Self { rates, climate, region } = *self;
        let progress = log.progress;
        let warnings = &mut log.warnings;
        let squares = Square::all(rates, SIDE_M);
        let lon_lat = region
            .crs
            .to(&Crs::lon_lat())?
            .apply(&squares.iter().map(|square| square.place_m).collect::<Vec<_>>());
        progress.start("amplitudes", squares.len());
        let compare = |(square, lon_lat_deg): (&Square, [f64; 2])| {
            progress.advance(1);
            let position = region.cells.binary_search(&region.grid.cell_at(square.place_m)?).ok()?;
            let weather = climate.weather(climate.coverage.of_cells[position]);
            let seasons = Seasons::model(&weather, climate.timeline, lon_lat_deg[1], square.height_m)?;
            let [sine, deviation, three] = square.amplitudes_m(|start_yr| seasons.mean_m(start_yr, 90));
            Some(Amplitudes {
                place_m: square.place_m,
                lon_lat_deg,
                by_kind_m: [seasons.amplitude_m(), sine, deviation, three],
            })
        };
        let found: Vec<Amplitudes> = squares.par_iter().zip(lon_lat).filter_map(compare).collect();
        if found.is_empty() {
            let cause = format!(
                "no amplitude can be compared: of {} squares with three years of heights, none is colder than −23 °C",
                squares.len()
            );
            return Err(Error::input(
                cause,
                "Give the dry interior, and a longer period; or set `stages.series.amplitudes: false`",
            ));
        }
        let left_out = squares.len() - found.len();
        warnings.extend((left_out > 0).then(|| {
            format!(
                "{left_out} of {} squares are warmer than −23 °C or off the ice, and get no amplitudes",
                squares.len()
            )
        }));
        Ok(found)
    }
}
