//! The `ingest` stage: batches of files into blocks of shots on disk.

use super::Context;
use crate::config::Product;
use crate::execution::{Key, Store};
use crate::region::Region;
use icemass_core::time::year_of;
use icemass_core::{Census, Error, Result};
use icemass_firn::Epochs;
use icemass_ingest::{Batch, Culling, Ingested, Reason, Selection};
use std::collections::BTreeMap;

/// A compressed granule takes up to this many times its size while it is read.
const SWELLING: f64 = 8.0;

fn skips_unreadable(product: &Product) -> bool {
    product.stages.ingest.on().is_some_and(|settings| settings.skip_unreadable)
}

pub(crate) fn shots_key(batch: &Key) -> Key {
    batch.part("shots")
}

/// A batch that need not be read again. Unreadable files that would stop the run get another try.
pub(crate) fn stored(store: &Store, key: &Key, product: &Product) -> Option<Batch> {
    store.get(key).filter(|batch: &Batch| skips_unreadable(product) || batch.failures().next().is_none())
}

/// One error for all the files that cannot be read, if there are any.
pub(crate) fn refuse_unreadable(failures: &[&Error], files: usize) -> Result<()> {
    let fix = "Replace or remove them, or set `stages.ingest.skip_unreadable: true`";
    match failures {
        [] => Ok(()),
        &[only] if files == 1 => Err(only.clone()),
        all => Err(Error::input(format!("{} of {files} altimetry files cannot be read", all.len()), fix)
            .listing(all)),
    }
}

/// Some of the batches, by number.
pub(crate) fn batches(run: &Context<'_>, region: &Region, numbers: &[usize]) -> Result<Vec<Batch>> {
    let (Context { product, store, files, keys, progress, .. }, settings) =
        (*run, run.product.stages.ingest.on().cloned().unwrap_or_default());
    let selection = Selection { crs: &region.crs, ice: &region.ice, period: product.period()? };
    let mut all: Vec<Option<Batch>> =
        numbers.iter().map(|&number| stored(store, &keys.batches[number], product)).collect();
    numbers.iter().zip(&all).for_each(|(&number, batch)| store.count(&keys.batches[number], batch.is_some()));
    let missing: Vec<usize> =
        numbers.iter().zip(&all).filter(|(_, batch)| batch.is_none()).map(|(&number, _)| number).collect();
    if !missing.is_empty() {
        progress.start("ingest", missing.len());
    }
    let read = |&number: &usize| {
        let (key, sources) = (&keys.batches[number], &product.inputs.altimetry[files.batch(number)]);
        let batch =
            store.put_file(&shots_key(key), |path| Batch::read(sources, &selection, &settings, path))?;
        progress.advance(1);
        store.put(key, &batch).map(|()| batch)
    };
    // A batch's files are read a few at a time.
    let bytes = |&number: &usize| {
        let sizes = || files.files[files.batch(number)].iter().map(|file| file.bytes);
        SWELLING
            * sizes().sum::<u64>().min(sizes().max().unwrap_or(0) * rayon::current_num_threads() as u64)
                as f64
    };
    let read = run.memory().in_waves(
        &missing,
        bytes,
        ["reading the largest altimetry file", "split that file"],
        read,
    )?;
    all.iter_mut().filter(|batch| batch.is_none()).zip(read).for_each(|(slot, batch)| *slot = Some(batch));
    let all: Vec<Batch> = all.into_iter().flatten().collect();
    let (failures, count) =
        (all.iter().flat_map(Batch::failures).collect::<Vec<_>>(), product.inputs.altimetry.len());
    if !skips_unreadable(product) || failures.len() == count {
        refuse_unreadable(&failures, count)?;
    }
    Ok(all)
}

/// Each note, with how often it came up.
pub(crate) fn counted(notes: &BTreeMap<String, usize>) -> impl Iterator<Item = String> {
    notes
        .iter()
        .map(|(note, &count)| if count > 1 { format!("{note} ({count} times)") } else { note.clone() })
}

/// All the shots, and the number of files skipped.
pub(crate) fn run(
    run: &Context<'_>,
    region: &Region,
    warnings: &mut Vec<String>,
) -> Result<(Ingested, usize)> {
    let all = batches(run, region, &(0..run.keys.batches.len()).collect::<Vec<_>>())?;
    let skipped: Vec<String> =
        all.iter().flat_map(Batch::failures).map(|error| format!("skipped {error}")).collect();
    let paths = run.keys.batches.iter().map(|key| run.store.path(&shots_key(key)));
    let ingested =
        Ingested::new(all.into_iter().zip(paths).collect(), &run.product.inputs.altimetry[0].path)?;
    warnings.extend(
        ingested
            .is_simulated
            .then(|| "the altimetry is simulated: these results describe no real ice".to_owned()),
    );
    warnings.extend(counted(&ingested.warnings));
    let count = skipped.len();
    warnings.extend((count > 0).then(|| {
        format!(
            "{count} of {} altimetry files cannot be read, and are skipped",
            run.product.inputs.altimetry.len()
        )
    }));
    warnings.extend(skipped);
    Ok((ingested, count))
}

pub(crate) fn warn_of_drops(culling: &Culling, warnings: &mut Vec<String>) {
    for (reason, what) in [
        (Reason::Duplicate, "were duplicates, and count once"),
        (Reason::NoTrack, "have no track number, and are left out"),
    ] {
        let count = culling.total().dropped[reason as usize];
        warnings.extend((count > 0).then(|| format!("{count} shots {what}")));
    }
}

/// The span of the shots, and their mean time and number in each half month.
pub(crate) fn epochs(census: &Census) -> Epochs {
    let (mut bins, mut span_s) = (BTreeMap::<i32, (f64, f64)>::new(), [f64::MAX, f64::MIN]);
    for (&(half_month, ..), spell) in &census.0 {
        let (sum_s, shots) = bins.entry(half_month).or_default();
        (*sum_s, *shots) = (*sum_s + spell.sum_s, *shots + spell.shots as f64);
        span_s = [span_s[0].min(spell.span_s[0]), span_s[1].max(spell.span_s[1])];
    }
    Epochs {
        span_yr: span_s.map(year_of),
        weights: bins.into_values().map(|(sum_s, shots)| (year_of(sum_s / shots), shots)).collect(),
    }
}
