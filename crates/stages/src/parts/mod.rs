//! The stages that are done and stored in parts: batches of files, tiles of shots, a record's windows and runs of
//! firn columns. Parts are what threads and Slurm's tasks share out.

pub(crate) mod windows;

use crate::context::Context;
use crate::coverage;
use crate::dem::Dem;
use crate::firn::{self, Modelling};
use crate::ingest::{self, Ingesting, StoredShots};
use crate::inputs::{Inputs, open_dem, open_region};
use crate::plausible;
use crate::region::Region;
use crate::tiles::{Fitted, Fitting, FittingTile, Part, Tile};
use icemass_config::Stage;
use icemass_core::time::year_of;
use icemass_core::{Error, Result};
use icemass_dhdt::Method;
use icemass_firn::{Epochs, FirnSettings, Modelled};
use icemass_ingest::Batch;
use icemass_store::{Kept, Key, Log, Step, Store};
use rayon::prelude::*;

/// A compressed granule takes up to this many times its size while it is read.
const SWELLING: f64 = 8.0;
/// The part of a batch's entry that holds its shots.
const SHOTS: &str = "shots";

/// Which parts to do, by their numbers.
pub(crate) type Wanted<'a> = &'a dyn Fn(usize) -> bool;

/// A stage whose parts can be done apart.
#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
#[expect(missing_docs, reason = "each is the stage of its name")]
pub enum Array {
    Ingest,
    /// Or `record`, where that takes its place.
    #[value(alias = "record")]
    Dhdt,
    Firn,
}

fn skips_unreadable(context: &Context<'_>) -> bool {
    context.config.stages.ingest.on().is_some_and(|settings| settings.skip_unreadable)
}

fn ingestings<'a>(context: &Context<'a>, region: &'a Kept<Region>) -> Result<Vec<Ingesting<'a>>> {
    let (mut settings, period) =
        (context.config.stages.ingest.on().cloned().unwrap_or_default(), context.config.period()?);
    // A batch notes its unreadable files either way.
    settings.skip_unreadable = false;
    let of_batch = |batch| {
        let sources = context.files.of_batch(batch, &context.config.inputs.altimetry);
        Ingesting { settings: settings.clone(), sources, period, region }
    };
    Ok((0..context.files.batches()).map(of_batch).collect())
}

/// A batch that need not be read again. Unreadable files that would stop the run get another try.
fn stored_batch(context: &Context<'_>, store: &Store, key: &Key) -> Option<Batch> {
    store.get(key).filter(|batch: &Batch| skips_unreadable(context) || batch.failures().next().is_none())
}

fn batches(
    context: &Context<'_>,
    store: &Store,
    steps: &[Ingesting<'_>],
    wanted: Wanted<'_>,
) -> Result<Vec<Batch>> {
    let (mut all, mut missing) = (Vec::new(), Vec::new());
    for number in (0..steps.len()).filter(|&number| wanted(number)) {
        let key = steps[number].key();
        let stored = stored_batch(context, store, &key);
        store.count(&key, stored.is_some());
        match stored {
            Some(batch) => all.push((number, batch)),
            None => missing.push(number),
        }
    }
    if !missing.is_empty() {
        context.progress.start("ingest", missing.len());
    }
    let read = |&number: &usize| {
        let key = steps[number].key();
        let batch = store.put_file(&key.part(SHOTS), |path| steps[number].run(path))?;
        context.progress.advance(1);
        store.put(&key, &batch)?;
        Ok((number, batch))
    };
    // A batch's files are read a few at a time.
    let bytes = |&number: &usize| {
        let sizes = || context.files.files[context.files.batch(number)].iter().map(|file| file.bytes);
        let at_once = sizes().max().unwrap_or(0) * rayon::current_num_threads() as u64;
        SWELLING * sizes().sum::<u64>().min(at_once) as f64
    };
    all.extend(context.memory().in_waves(
        &missing,
        bytes,
        ["reading the largest altimetry file", "split that file"],
        read,
    )?);
    all.sort_by_key(|(number, _)| *number);
    let failures: Vec<&Error> = all.iter().flat_map(|(_, batch)| batch.failures()).collect();
    let files = context.config.inputs.altimetry.len();
    if !skips_unreadable(context) || failures.len() == files {
        ingest::refuse_unreadable(&failures, files)?;
    }
    Ok(all.into_iter().map(|(_, batch)| batch).collect())
}

fn shots_key(batches: &[Key]) -> Key {
    Key::new("shots", &batches)
}

/// Whether the main method's rates weigh all times alike.
fn spans_period(context: &Context<'_>) -> bool {
    context.config.stages.dhdt.on().is_some_and(|settings| settings.spans_period(settings.methods()[0]))
}

/// The epochs follow from the shots and from how their times are weighted.
fn epochs_key(context: &Context<'_>, shots: &Key) -> Result<Key> {
    let is_record = windows::settings(context).is_some();
    Ok(Key::new("epochs", &(shots, context.config.period()?, spans_period(context), is_record)))
}

fn shots(
    context: &Context<'_>,
    store: &Store,
    region: &Kept<Region>,
    log: &mut Log<'_>,
) -> Result<Kept<StoredShots>> {
    let steps = ingestings(context, region)?;
    let keys: Vec<Key> = steps.iter().map(Ingesting::key).collect();
    let paths = keys.iter().map(|key| store.path(&key.part(SHOTS)));
    let all = batches(context, store, &steps, &|_| true)?.into_iter().zip(paths).collect();
    Ok(Kept::new(
        shots_key(&keys),
        StoredShots::new(all, &context.config.inputs.altimetry, &mut log.warnings)?,
    ))
}

fn fitting<'a, S>(
    context: &Context<'a>,
    shots: &'a S,
    region: &'a Kept<Region>,
    dem: Option<&'a Kept<Dem>>,
) -> Result<Fitting<'a, S>> {
    let stages = &context.config.stages;
    let settings = context.due(Stage::Dhdt, &stages.dhdt);
    let reads_dem = windows::settings(context).is_some()
        || settings.is_some_and(|settings| settings.methods().contains(&Method::M1));
    Ok(Fitting {
        period: context.config.period()?,
        settings,
        bias: context.due(Stage::Bias, &stages.bias),
        keeps_anomalies: stages.series.on().is_some(),
        shots,
        region,
        dem: dem.filter(|_| reads_dem),
    })
}

fn fit_tiles(
    context: &Context<'_>,
    store: &Store,
    fitting: &Fitting<'_>,
    wanted: Wanted<'_>,
) -> Result<Vec<Part>> {
    let all = fitting.tiles(context.config.execution.tile_km);
    let tiles: Vec<&Tile> =
        (0..all.len()).filter(|&number| wanted(number)).map(|number| &all[number]).collect();
    let missing =
        tiles.iter().filter(|tile| !store.path(&FittingTile { fitting, tile }.key()).exists()).count();
    if missing > 0 {
        context.progress.start(if fitting.settings.is_some() { "dhdt" } else { "duplicates" }, missing);
    }
    let bytes = |tile: &&Tile| if missing == 0 { 0.0 } else { fitting.bytes(tile) };
    let fit = |tile: &&Tile| store.run(FittingTile { fitting, tile }, &mut Log::new(context.progress));
    let fitted =
        context.memory().in_waves(&tiles, bytes, ["fitting the fullest block", "shorten `period`"], fit)?;
    Ok(fitted.into_iter().flat_map(Kept::into_value).collect())
}

/// Ingests what is missing, and does some `work` on the shots.
fn with_shots<T>(
    context: &Context<'_>,
    store: &Store,
    region: &Kept<Region>,
    dem: Option<&Kept<Dem>>,
    log: &mut Log<'_>,
    work: impl Fn(&Fitting<'_>) -> Result<T>,
) -> Result<T> {
    // Each round mends a batch at least.
    for _ in 0..=context.files.batches() {
        let mut own = Log::new(context.progress);
        let shots = shots(context, store, region, &mut own)?;
        let fitting = fitting(context, &shots, region, dem)?;
        let found = work(&fitting);
        if found.is_err() && !shots.damaged().is_empty() {
            context.progress.note("some stored shots are damaged, and are read again");
            // Another task may have removed their batch already.
            shots.damaged().iter().for_each(|path| drop(std::fs::remove_file(path.with_extension(""))));
            continue;
        }
        log.warnings.append(&mut own.warnings);
        if let Some(dem) = dem {
            log.warnings.extend(plausible::dem_against_shots(
                &dem.raster,
                region,
                &shots.ingested.samples_m,
            )?);
        }
        log.warnings.extend(coverage::shortfall(fitting.period, fitting.span_s()));
        return found;
    }
    Err(Error::other(
        "the stored shots are damaged as fast as they are written",
        "Check the disk that `output` is on",
    ))
}

/// Fits some tiles. Returns their fits, and the times of their shots.
pub(crate) fn fit(
    context: &Context<'_>,
    store: &Store,
    region: &Kept<Region>,
    dem: Option<&Kept<Dem>>,
    wanted: Wanted<'_>,
    log: &mut Log<'_>,
) -> Result<(Kept<Fitted>, Kept<Epochs>)> {
    with_shots(context, store, region, dem, log, |fitting| {
        let fitted = fitting.join(fit_tiles(context, store, fitting, wanted)?);
        let epochs = if spans_period(context) {
            coverage::even_epochs(&fitted.census, fitted.span_s)
        } else {
            coverage::epochs(&fitted.census)
        };
        let epochs = Kept::new(epochs_key(context, fitting.shots.key())?, epochs);
        Ok((Kept::new(Key::new("fitted", fitting), fitted), epochs))
    })
}

/// The firn's times for a record of some shots, in which all times count alike.
fn record_epochs(context: &Context<'_>, shots: &Key, span_s: [f64; 2]) -> Result<Kept<Epochs>> {
    Ok(Kept::new(epochs_key(context, shots)?, Epochs::even(span_s.map(year_of))))
}

/// The times that given rates stand for: those of a record's maps, or the period if it has both its ends.
pub(crate) fn given_epochs(context: &Context<'_>, inputs: &Inputs) -> Result<Option<Kept<Epochs>>> {
    let of_stack = inputs.stack.as_ref().map(|stack| [stack.period.start_s, stack.period.end_s].map(year_of));
    let span_yr = of_stack.or(context.config.span_yr()?);
    Ok(span_yr.map(|span_yr| Kept::new(Key::new("epochs", &span_yr), Epochs::even(span_yr))))
}

fn modellings<'a, E>(settings: &'a FirnSettings, inputs: &'a Inputs, epochs: &'a E) -> Vec<Modelling<'a, E>> {
    let Some(climate) = inputs.firn_climate() else { return Vec::new() };
    (0..firn::parts(climate)).map(|part| Modelling { settings, climate, epochs, part }).collect()
}

/// The firn columns of some parts.
pub(crate) fn model(
    context: &Context<'_>,
    store: &Store,
    settings: &FirnSettings,
    inputs: &Inputs,
    epochs: &Kept<Epochs>,
    wanted: Wanted<'_>,
) -> Result<Kept<Vec<Modelled>>> {
    inputs.admit_firn(context.config, settings, Some(Epochs::clone(epochs)))?;
    let mut steps = modellings(settings, inputs, epochs);
    steps.retain(|step| wanted(step.part));
    let missing: usize =
        steps.iter().filter(|step| !store.path(&step.key()).exists()).map(|step| step.columns().len()).sum();
    if missing > 0 {
        context.progress.start("firn", missing);
    }
    let of_part = |step| store.run(step, &mut Log::new(context.progress));
    let parts: Vec<Kept<Vec<Modelled>>> =
        steps.into_par_iter().with_max_len(1).map(of_part).collect::<Result<_>>()?;
    Ok(Kept::new(Key::new("columns", &parts), parts.into_iter().flat_map(Kept::into_value).collect()))
}

/// Does some parts of one stage, and leaves their results in the store. It opens only the inputs that those need.
pub fn run_parts(
    context: &Context<'_>,
    store: &Store,
    array: Array,
    wanted: &dyn Fn(usize) -> bool,
) -> Result<()> {
    let log = &mut Log::new(context.progress);
    match array {
        Array::Ingest => {
            let region = open_region(context.config, context.files, log)?;
            batches(context, store, &ingestings(context, &region)?, wanted)?;
        }
        Array::Dhdt => {
            let region = open_region(context.config, context.files, log)?;
            let dem = open_dem(context, &region, log)?;
            match windows::settings(context) {
                Some(settings) => {
                    drop(windows::fit(context, store, settings, &region, dem.as_ref(), wanted, log)?)
                }
                None => drop(fit(context, store, &region, dem.as_ref(), wanted, log)?),
            }
        }
        Array::Firn => {
            let inputs = Inputs::open(context, log)?;
            let (region, dem) = (&inputs.region, inputs.dem.as_ref());
            let epochs = if context.config.inputs.altimetry.is_empty() {
                given_epochs(context, &inputs)?
            } else if windows::settings(context).is_some() {
                let epochs = |own: &Fitting<'_>| record_epochs(context, own.shots.key(), own.span_s());
                Some(with_shots(context, store, region, dem, log, epochs)?)
            } else {
                Some(fit(context, store, region, dem, &|_| true, log)?.1)
            };
            if let Some((settings, epochs)) = context.config.stages.firn.on().zip(epochs) {
                model(context, store, settings, &inputs, &epochs, wanted)?;
            }
        }
    }
    Ok(())
}

/// The keys of all the parts of a run, which can be told without reading the altimetry.
pub struct PartKeys<'a> {
    context: Context<'a>,
    by_array: [Vec<Key>; 3],
}

impl<'a> PartKeys<'a> {
    /// Those of a run whose inputs are open.
    pub fn of(context: &Context<'a>, inputs: &Inputs) -> Result<Self> {
        let batches: Vec<Key> = ingestings(context, &inputs.region)?.iter().map(Ingesting::key).collect();
        let shots = shots_key(&batches);
        let (mut tiles, mut columns) = (Vec::new(), Vec::new());
        if !batches.is_empty() {
            let fitting = &fitting(context, &shots, &inputs.region, inputs.dem.as_ref())?;
            let key = |tile| Key::new(<FittingTile<'_>>::NAME, &FittingTile { fitting, tile });
            tiles = match windows::settings(context) {
                Some(settings) => windows::keys(settings, fitting),
                None => fitting.tiles(context.config.execution.tile_km).iter().map(key).collect(),
            };
        }
        if let Some(settings) = context.due(Stage::Firn, &context.config.stages.firn) {
            let given = given_epochs(context, inputs)?.filter(|_| batches.is_empty());
            let epochs = given.map_or(epochs_key(context, &shots)?, |given| given.key().clone());
            columns.extend(
                modellings(settings, inputs, &epochs)
                    .iter()
                    .map(|step| Key::new(<Modelling<'_>>::NAME, step)),
            );
        }
        Ok(Self { context: *context, by_array: [batches, tiles, columns] })
    }

    /// The number of a stage's parts.
    pub fn count(&self, array: Array) -> usize {
        self.by_array[array as usize].len()
    }

    /// Whether one of them is in the store.
    pub fn is_done(&self, array: Array, part: usize, store: &Store) -> bool {
        let key = &self.by_array[array as usize][part];
        if array == Array::Ingest {
            stored_batch(&self.context, store, key).is_some()
        } else {
            store.has(key)
        }
    }
}
