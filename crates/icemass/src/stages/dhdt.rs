//! The `dhdt` stage, and rates given in its place.

use crate::region::Region;
use icemass_core::{Error, Progress, Rates, Result, Shots};
use icemass_dhdt::{DhdtSettings, Tally};
use icemass_ingest::RatesSource;

pub(crate) fn run(
    shots: &Shots,
    settings: &DhdtSettings,
    region: &Region,
    progress: &dyn Progress,
    warnings: &mut Vec<String>,
) -> Result<(Rates, Tally)> {
    let name = settings.method.name();
    progress.start(name, shots.tracks.len());
    let (mut rates, tally) =
        icemass_dhdt::rates(shots, settings.method, settings, &|tracks| progress.advance(tracks));
    let places = tally.fitted + tally.refused();
    let off_ice = keep_on_ice(&mut rates, region);
    if rates.points.is_empty() {
        let fix = match shots.tracks.iter().all(|track| track.passes.len() == 1) {
            true => {
                "No track was flown twice: give more granules or a longer period, and for a table name its `track` under `columns`"
            }
            false => "Give more passes or a longer period, or loosen the limits under `stages.dhdt`",
        };
        return Err(Error::input(
            format!("{name} found no rate on the ice: of {places} places, {}", tally.refusals()),
            fix,
        ));
    }
    for (count, what) in [
        (tally.refused(), format!("of {places} places got no rate: {}", tally.refusals())),
        (
            tally.without_season,
            "rates were fitted without the seasonal term, which their passes cannot tell from the trend"
                .to_owned(),
        ),
        (
            tally.shots_off_track,
            "shots are further than `max_offset_m` from their reference track, and are left out".to_owned(),
        ),
        (off_ice, "rates are centred off the ice, and are left out".to_owned()),
    ] {
        warnings.extend((count > 0).then(|| format!("{name}: {count} {what}")));
    }
    Ok((rates, tally))
}

pub(crate) fn given(source: &RatesSource, region: &Region, warnings: &mut Vec<String>) -> Result<Rates> {
    let mut rates = icemass_ingest::read_rates(source, &region.crs, warnings)?;
    let off_ice = keep_on_ice(&mut rates, region);
    if rates.points.is_empty() {
        let cause =
            format!("none of its {off_ice} rates is on the ice of the region ({})", region.grid.extent());
        return Err(Error::input(cause, "Check that x and y are metres in `grid.crs`, or give their `crs`")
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

/// Returns how many rates were dropped.
fn keep_on_ice(rates: &mut Rates, region: &Region) -> usize {
    let before = rates.points.len();
    rates.points.retain(|rate| region.ice.at(rate.place_m()).is_some());
    before - rates.points.len()
}
