//! The parts of a record: lots of sites, and the windows that are fitted to them.

use super::mark;
use super::shots::{Wanted, record_sampling, with_shots};
use crate::context::Context;
use crate::fitting::{Fitted, Fitting};
use crate::record::fitting::{FittingWindow, Surveyed, Surveying, VISIT_BYTES, WINDOW_BYTES};
use crate::record::guides::Guides;
use crate::region::Region;
use icemass_core::{Block, Lot, Result};
use icemass_firn::Sampling;
use icemass_mass::{distances_m, enclosed};
use icemass_record::{Piece, Record, RecordSettings, ShotCounts, Window};
use icemass_store::{Kept, Key, Log, Step, Store};
use serde::Serialize;
use std::collections::BTreeMap;

/// As far as kriging carries its rates by default.
const FURTHEST_M: f64 = 150e3;

/// What the record stage hands on.
pub(crate) struct Recording {
    pub(crate) fitted: Fitted,
    pub(crate) record: Kept<Record>,
    pub(crate) counts: ShotCounts,
    pub(crate) sampling: Kept<Sampling>,
}

fn windows(region: &Region) -> Vec<Window> {
    Window::covering(&region.grid, &region.cells)
}

/// Each window's mark.
pub(super) fn marks<S: Serialize>(
    settings: &RecordSettings,
    fitting: &Fitting<'_, S>,
    guides: Guides<'_>,
) -> Vec<Key> {
    windows(fitting.region).iter().map(|window| mark::of(&(settings, fitting, guides), window)).collect()
}

/// The key of the sites in the blocks that a window touches.
fn sites_key(fitting: &Fitting<'_>, window: &Window) -> Key {
    fitting.key_in("sites", &Block::touching(window.extent()).map(Some).collect::<Vec<_>>())
}

/// One lot without its sites.
struct Summary {
    lot: Lot,
    found: Surveyed,
}

/// The lots of each block that some windows touch.
fn survey(
    context: &Context<'_>,
    store: &Store,
    fitting: &Fitting<'_>,
    windows: &[(Window, Key)],
) -> Result<BTreeMap<Block, Vec<Summary>>> {
    let mut blocks: Vec<Block> =
        windows.iter().flat_map(|(window, _)| Block::touching(window.extent())).collect();
    blocks.sort();
    blocks.dedup();
    blocks.retain(|&block| fitting.shots_in(block) > 0);
    let lots: Vec<Lot> = blocks.into_iter().flat_map(|block| fitting.shots.lots(block)).collect();
    let step = |lot: Lot| Surveying::new(fitting, lot, store);
    let missing = lots.iter().filter(|&&lot| !store.path(&step(lot).key()).exists()).count();
    if missing > 0 {
        context.progress.start("sites", missing);
    }
    let survey = |&lot: &Lot| {
        let found = store.run(step(lot), &mut Log::new(context.progress))?.into_value();
        Ok(Summary { lot, found: found.without_sites() })
    };
    let bytes = |lot: &Lot| if missing == 0 { 0.0 } else { fitting.block_bytes(lot.block) };
    let advice = ["fitting the fullest block", "shorten `period`"];
    let mut by_block = BTreeMap::<Block, Vec<Summary>>::new();
    for summary in context.memory().in_turn(&lots, bytes, advice, survey)? {
        by_block.entry(summary.lot.block).or_default().push(summary);
    }
    Ok(by_block)
}

/// Ingests what is missing, and fits some windows.
pub(crate) fn fit(
    context: &Context<'_>,
    store: &Store,
    settings: &RecordSettings,
    guides: Guides<'_>,
    wanted: Wanted<'_>,
    log: &mut Log<'_>,
) -> Result<Recording> {
    let Guides { region, dem, .. } = guides;
    with_shots(context, store, region, dem, log, |fitting| {
        let span_s = fitting.span_s();
        let epochs = settings.epochs(fitting.span_s())?;
        let with_key = |(_, window): (usize, Window)| {
            let step = FittingWindow {
                window: &window,
                sites: &sites_key(fitting, &window),
                epochs: &epochs,
                guides,
            };
            let key = Key::new(<FittingWindow<'_>>::NAME, &step);
            (window, key)
        };
        let all = windows(region).into_iter().enumerate();
        let windows: Vec<(Window, Key)> = all.filter(|(number, _)| wanted(*number)).map(with_key).collect();
        let blocks = survey(context, store, fitting, &windows)?;
        let touched = |window: &Window| {
            let lots = Block::touching(window.extent()).filter_map(|block| blocks.get(&block)).flatten();
            lots.filter(|summary| part_inside(summary.lot, window) > 0.0).collect::<Vec<_>>()
        };
        let is_missing = |key: &Key| !store.path(key).exists();
        let missing = windows.iter().filter(|(_, key)| is_missing(key)).count();
        if missing > 0 {
            context.progress.start("record", missing);
        }
        let fit = |(window, key): &(Window, Key)| -> Result<Option<Piece>> {
            let log = &mut Log::new(context.progress);
            let mut sites = Vec::new();
            let lots = if store.has(key) { Vec::new() } else { touched(window) };
            for summary in lots {
                let of_lot = store.again(Surveying::new(fitting, summary.lot, store), log)?.sites()?;
                sites.extend(of_lot.into_iter().filter(|site| window.extent().contains(site.place_m())));
            }
            let sites = &Kept::new(sites_key(fitting, window), sites);
            let piece =
                store.run(FittingWindow { window, sites, epochs: &epochs, guides }, log)?.into_value();
            mark::leave(store, &mark::of(&(settings, fitting, guides), window)).map(|()| piece)
        };
        let bytes = |(window, key): &(Window, Key)| {
            let inside = |summary: &Summary| part_inside(summary.lot, window) * summary.found.visits as f64;
            let visits: f64 = touched(window).into_iter().map(inside).sum();
            if is_missing(key) { WINDOW_BYTES + VISIT_BYTES * visits } else { 0.0 }
        };
        let advice = [
            "fitting the fullest window",
            "shorten `period`, or take cells of 1 km, whose windows are smaller",
        ];
        let pieces = context.memory().in_turn(&windows, bytes, advice, fit)?.into_iter().flatten().collect();
        let mut counts = ShotCounts::default();
        let key = Key::new("record", &(settings, fitting, guides));
        blocks.values().flatten().for_each(|summary| counts.add(&summary.found.counts));
        let mut record = Record::new(epochs, pieces);
        fade(&mut record, region);
        Ok(Recording {
            fitted: fitting.join(blocks.into_values().flatten().map(|summary| summary.found.part).collect()),
            record: Kept::new(key, record),
            counts,
            sampling: record_sampling(context, fitting.shots.key(), span_s)?,
        })
    })
}

/// Lets the ice far from heights fade to the record's prior, as far as rates are carried, and in any hole that heights surround.
fn fade(record: &mut Record, region: &Region) {
    let grid = &region.grid;
    let heights = record.heights(grid);
    let measured_m =
        || region.cells.iter().filter(|&&cell| heights[cell] > 0).map(|&cell| grid.centre_m(cell)).collect();
    let of_ice_m = distances_m(&region.centres_m(), measured_m());
    let mut is_hole = vec![false; grid.cells()];
    if of_ice_m.iter().any(|&m| m > FURTHEST_M) {
        let centres_m: Vec<[f64; 2]> = (0..grid.cells()).map(|cell| grid.centre_m(cell)).collect();
        let is_far: Vec<bool> =
            distances_m(&centres_m, measured_m()).into_iter().map(|m| m > FURTHEST_M).collect();
        is_hole = enclosed(grid, &is_far);
    }
    let cells = region.cells.iter().copied().zip(of_ice_m);
    record.fade(grid, cells.filter(|&(cell, m)| m <= FURTHEST_M || is_hole[cell]));
}

fn part_inside(lot: Lot, window: &Window) -> f64 {
    let (a, b) = (lot.extent(0.0), window.extent());
    let shared_m = |axis: usize| a.max_m[axis].min(b.max_m[axis]) - a.min_m[axis].max(b.min_m[axis]);
    (0..2).map(|axis| shared_m(axis).max(0.0) / (a.max_m[axis] - a.min_m[axis])).product()
}
