//! Rates at points that are given in place of the `dhdt` stage.

use crate::region::Region;
use icemass_core::{Error, Rates, Result};
use icemass_ingest::RatesSource;
use icemass_store::{Kept, Log, Step, Summed};
use serde::Serialize;

/// Reads those on the ice.
#[derive(Serialize)]
pub(crate) struct ReadingRates<'a> {
    pub(crate) source: Summed<'a, RatesSource>,
    pub(crate) region: &'a Kept<Region>,
}

impl Step for ReadingRates<'_> {
    const NAME: &'static str = "rates";
    type Output = Rates;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let source = &*self.source;
        let region = self.region;
        let warnings = &mut log.warnings;
        let mut rates = icemass_ingest::read_rates_on(source, &region.crs, &region.ice, warnings)?;
        let off_ice = keep_on_ice(&mut rates, region);
        if rates.points.is_empty() {
            let cause =
                format!("none of its {off_ice} rates is on the ice of the region ({})", region.grid.extent());
            return Err(Error::input(
                cause,
                "Check that x and y are metres in `grid.crs`, or give their `crs`",
            )
            .in_file(&source.path));
        }
        warnings.extend((off_ice > 0).then(|| {
            format!(
                "{}: {off_ice} rates are not on the ice of the region, and are left out",
                source.path.display()
            )
        }));
        Ok(rates)
    }
}

/// Returns how many rates were dropped.
pub(crate) fn keep_on_ice(rates: &mut Rates, region: &Region) -> usize {
    let before = rates.points.len();
    rates.points.retain(|rate| region.ice.at(rate.place_m()).is_some());
    before - rates.points.len()
}

pub(crate) fn subtract(rates: &mut Rates, bias_m_per_yr: f64) {
    rates.points.iter_mut().for_each(|rate| rate.dhdt_m_per_yr -= bias_m_per_yr);
}

pub(crate) fn warn_of_trackless(rates: &Rates, warnings: &mut Vec<String>) {
    let count = rates.points.iter().filter(|rate| rates.tracks[rate.track as usize].is_empty()).count();
    if count > 0 {
        warnings.push(format!("{count} rates have no track and are resampled singly; if they share errors, the sigmas are too small"));
    }
}
