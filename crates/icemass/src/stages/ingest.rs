//! The `ingest` stage.

use crate::config::Product;
use crate::region::Region;
use icemass_core::{Progress, Result};
use icemass_ingest::{IngestSettings, Ingested, Reason, Selection};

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
    warnings.extend(ingested.warnings.iter().cloned());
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
