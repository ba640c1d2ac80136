//! The stages that are done and stored in parts: batches of files, tiles of shots, a record's windows and runs of
//! firn columns. Parts are what threads and Slurm's tasks share out.

mod mark;
pub(crate) mod shots;
pub(crate) mod windows;

use crate::context::Context;
use crate::coverage;
use crate::dem::Dem;
use crate::firn::{self, Modelling, SpinningUp};
use crate::fitting::{Fitted, Fitting, FittingTile, Part, Tile};
use crate::ingest::Ingesting;
use crate::inputs::{Inputs, open_dem, open_ice_speed, open_region};
use crate::record::guides::Guides;
use crate::region::Region;
use icemass_config::Stage;
use icemass_core::Result;
use icemass_core::time::year_of;
use icemass_firn::{FirnSettings, Modelled, Sampling};
use icemass_store::{Kept, Key, Log, Step, Store};
use rayon::prelude::*;
use shots::{
    Wanted, batches, fitting, ingestings, record_sampling, sampling_key, shots_key, spans_period,
    stored_batch, with_shots,
};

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
    let fit = |tile: &&Tile| {
        let parts = store.run(FittingTile { fitting, tile }, &mut Log::new(context.progress))?;
        mark::leave(store, &mark::of(fitting, tile)).map(|()| parts)
    };
    let fitted =
        context.memory().in_waves(&tiles, bytes, ["fitting the fullest block", "shorten `period`"], fit)?;
    Ok(fitted.into_iter().flat_map(Kept::into_value).collect())
}

/// Fits some tiles. Returns their fits, and the times of their shots.
pub(crate) fn fit(
    context: &Context<'_>,
    store: &Store,
    region: &Kept<Region>,
    dem: Option<&Kept<Dem>>,
    wanted: Wanted<'_>,
    log: &mut Log<'_>,
) -> Result<(Kept<Fitted>, Kept<Sampling>)> {
    with_shots(context, store, region, dem, log, |fitting| {
        let fitted = fitting.join(fit_tiles(context, store, fitting, wanted)?);
        let sampling = if spans_period(context) {
            Sampling::even(fitted.span_s.map(year_of))
        } else {
            coverage::sampling(&fitted.census)
        };
        let sampling = Kept::new(sampling_key(context, fitting.shots.key())?, sampling);
        Ok((Kept::new(Key::new("fitted", fitting), fitted), sampling))
    })
}

/// The times that given rates stand for: those of maps through time, or the period if it has both its ends.
pub(crate) fn given_sampling(context: &Context<'_>, inputs: &Inputs) -> Result<Option<Kept<Sampling>>> {
    let span_yr = inputs.stack_span_yr().or(context.config.span_yr()?);
    Ok(span_yr.map(|span_yr| Kept::new(Key::new("sampling", &span_yr), Sampling::even(span_yr))))
}

/// The parts of one climate after another, each with the number of its climate.
fn modellings<'a, E>(
    settings: &'a FirnSettings,
    inputs: &'a Inputs,
    sampling: &'a E,
) -> Vec<(usize, Modelling<'a, E>)> {
    let mut steps = Vec::new();
    for (member, (_, climate)) in inputs.firn.modelled().iter().enumerate() {
        steps.extend(
            (0..firn::parts(climate))
                .map(|part| (member, Modelling { settings, climate, sampling, part, starts: &[] })),
        );
    }
    steps
}

/// The firn columns of some parts, by climate.
pub(crate) fn model(
    context: &Context<'_>,
    store: &Store,
    settings: &FirnSettings,
    inputs: &Inputs,
    sampling: &Kept<Sampling>,
    wanted: Wanted<'_>,
) -> Result<Vec<Kept<Vec<Modelled>>>> {
    inputs.firn.admit(context.config, settings, Some(Sampling::clone(sampling)))?;
    let all = modellings(settings, inputs, sampling).into_iter().enumerate();
    let (members, steps): (Vec<_>, Vec<_>) =
        all.filter(|(number, _)| wanted(*number)).map(|(_, step)| step).unzip();
    let missing: usize =
        steps.iter().filter(|step| !store.path(&step.key()).exists()).map(|step| step.columns().len()).sum();
    if missing > 0 {
        context.progress.start("firn", missing);
    }
    let of_part = |step: Modelling<'_>| {
        let log = &mut Log::new(context.progress);
        let mut starts = Vec::new();
        if let Some(spinning) = SpinningUp::before(&step)? {
            // Asking for its path keeps it in the store for a later run, even if this one does not need it.
            store.path(&spinning.key());
            if !store.path(&step.key()).exists() {
                starts = store.run(spinning, log)?.into_value();
            }
        }
        store.run(Modelling { starts: &starts, ..step }, log)
    };
    let parts: Vec<Kept<Vec<Modelled>>> =
        steps.into_par_iter().with_max_len(1).map(of_part).collect::<Result<_>>()?;
    let mut by_climate: Vec<Vec<_>> = inputs.firn.modelled().iter().map(|_| Vec::new()).collect();
    members.into_iter().zip(parts).for_each(|(member, part)| by_climate[member].push(part));
    let join = |parts: Vec<_>| {
        Kept::new(Key::new("columns", &parts), parts.into_iter().flat_map(Kept::into_value).collect())
    };
    Ok(by_climate.into_iter().map(join).collect())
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
            match context.record() {
                Some(settings) => {
                    let ice_speed = open_ice_speed(context, &region, log)?;
                    let guides = Guides { dem: dem.as_ref(), ice_speed: ice_speed.as_ref(), region: &region };
                    drop(windows::fit(context, store, settings, guides, wanted, log)?)
                }
                None => drop(fit(context, store, &region, dem.as_ref(), wanted, log)?),
            }
        }
        Array::Firn => {
            let inputs = Inputs::open(context, log)?;
            let context = &Context { config: inputs.applied_config(), ..*context };
            let region = &inputs.region;
            let dem = inputs.dem.as_ref();
            let sampling = if context.config.inputs.altimetry.is_empty() {
                given_sampling(context, &inputs)?
            } else if context.record().is_some() {
                let sampling =
                    |fitting: &Fitting<'_>| record_sampling(context, fitting.shots.key(), fitting.span_s());
                Some(with_shots(context, store, region, dem, log, sampling)?)
            } else {
                Some(fit(context, store, region, dem, &|_| true, log)?.1)
            };
            if let Some((settings, sampling)) = context.config.stages.firn.on().zip(sampling) {
                model(context, store, settings, &inputs, &sampling, wanted)?;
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
    /// The keys of a run whose inputs are open.
    pub fn of(context: &Context<'a>, inputs: &Inputs) -> Result<Self> {
        let steps = ingestings(context, &inputs.region)?;
        let batches: Vec<Key> = steps.iter().map(Ingesting::key).collect();
        let shots = shots_key(context, &steps);
        let mut tiles = Vec::new();
        let mut columns = Vec::new();
        if !batches.is_empty() {
            let fitting = &fitting(context, &shots, &inputs.region, inputs.dem.as_ref())?;
            let key = |tile| mark::of(fitting, tile);
            tiles = match context.record() {
                Some(settings) => windows::marks(settings, fitting, inputs.guides()),
                None => fitting.tiles(context.config.execution.tile_km).iter().map(key).collect(),
            };
        }
        if let Some(settings) =
            inputs.applied_config().stages.firn.on().filter(|_| Stage::Firn <= context.until)
        {
            let given = given_sampling(context, inputs)?.filter(|_| batches.is_empty());
            let sampling = given.map_or(sampling_key(context, &shots)?, |given| given.key().clone());
            columns.extend(
                modellings(settings, inputs, &sampling)
                    .iter()
                    .map(|(_, step)| Key::new(<Modelling<'_>>::NAME, step)),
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
