//! The `ingest` stage.

use crate::config::Product;
use crate::region::Region;
use icemass_core::time::year_of;
use icemass_core::{Progress, Result, Shots};
use icemass_firn::Epochs;
use icemass_ingest::{IngestSettings, Ingested, Reason, Selection};
use std::collections::BTreeMap;

pub(crate) fn run(
    product: &Product,
    settings: &IngestSettings,
    region: &Region,
    progress: &dyn Progress,
    warnings: &mut Vec<String>,
) -> Result<Ingested> {
    let sources = &product.inputs.altimetry;
    progress.start("ingest", sources.len());
    let selection = Selection { crs: &region.crs, ice: &region.ice, period: product.period()? };
    let ingested = icemass_ingest::ingest(sources, &selection, settings, &|files| progress.advance(files))?;
    if ingested.is_simulated {
        warnings.push("the altimetry is simulated: these results describe no real ice".to_owned());
    }
    warnings.extend(
        ingested
            .warnings
            .iter()
            .map(|(note, &count)| if count > 1 { format!("{note} ({count} times)") } else { note.clone() }),
    );
    let dropped = ingested.culling.total().dropped;
    for (reason, what) in [
        (Reason::Duplicate, "were duplicates, and count once"),
        (Reason::NoTrack, "have no track number, and are left out"),
    ] {
        let count = dropped[reason as usize];
        warnings.extend((count > 0).then(|| format!("{count} shots {what}")));
    }
    Ok(ingested)
}

/// The span of the shots, and their mean time and number in each half month.
pub(crate) fn epochs(shots: &Shots) -> Epochs {
    let mut bins: BTreeMap<i64, (f64, f64)> = BTreeMap::new();
    let mut span_yr = [f64::MAX, f64::MIN];
    for pass in shots.passes() {
        let (time_yr, count) = (year_of(pass.shots[0].time_s), pass.shots.len() as f64);
        let (times, counts) = bins.entry((24.0 * time_yr) as i64).or_default();
        (*times, *counts) = (*times + count * time_yr, *counts + count);
        span_yr = [span_yr[0].min(time_yr), span_yr[1].max(time_yr)];
    }
    Epochs { span_yr, weights: bins.into_values().map(|(times, count)| (times / count, count)).collect() }
}
