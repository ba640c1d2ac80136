//! The `ingest` stage: batches of files into blocks of shots on disk.

use crate::region::Region;
use icemass_core::time::Period;
use icemass_core::{Block, Error, Extent, Lot, Result, Shots};
use icemass_dhdt::Shift;
use icemass_ingest::{
    AltimetrySource, Batch, Culling, Group, IngestSettings, Ingested, Reason, Selection, Side,
};
use icemass_store::{Kept, Key, Memo, Summed};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// So many shots take 1.6 GB to fit. Only ICESat-2 beyond 80° or so has more in a block.
const LOT_SHOTS: usize = 8_000_000;
/// Ground this far around the grid serves to align a DEM.
const GROUND_M: f64 = 20e3;

/// Reads and culls one batch of files. Unlike other steps it leaves a file beside its result.
#[derive(Serialize)]
pub(crate) struct Ingesting<'a> {
    pub(crate) settings: IngestSettings,
    pub(crate) sources: Vec<Summed<'a, AltimetrySource>>,
    pub(crate) period: Period,
    /// Whether a DEM may have to be aligned.
    pub(crate) wants_ties: bool,
    pub(crate) region: &'a Kept<Region>,
}

impl Ingesting<'_> {
    pub(crate) fn key(&self) -> Key {
        Key::new("ingest", self)
    }

    /// The key of each file's shots, whatever batch it is in.
    pub(crate) fn file_keys(&self) -> impl Iterator<Item = Key> {
        let Self { settings, sources, period, region, .. } = self;
        sources.iter().map(move |source| Key::new("file", &(settings, source, period, region)))
    }

    pub(crate) fn run(&self, shots_file: &Path) -> Result<Batch> {
        let sources: Vec<_> = self.sources.iter().map(|source| AltimetrySource::clone(source)).collect();
        let Extent { min_m, max_m } = self.region.grid.extent();
        let around = Extent { min_m: min_m.map(|m| m - GROUND_M), max_m: max_m.map(|m| m + GROUND_M) };
        let ground = self.wants_ties.then_some(around);
        let selection =
            Selection { crs: &self.region.crs, ice: &self.region.ice, period: self.period, ground };
        let read =
            |side: Option<Side<'_>>| Batch::read_side(&sources, &selection, side, &self.settings, shots_file);
        match &self.region.coast {
            Some(coast) => coast.as_side(self.settings.flexure_km, |side| read(Some(side))),
            None => read(None),
        }
    }
}

/// The shots of all batches, on disk.
pub(crate) struct StoredShots {
    pub(crate) ingested: Ingested,
    pub(crate) files_skipped: usize,
    /// What brings the DEM onto them, if a method needs that and it can be told.
    pub(crate) dem_shift: Option<Shift>,
    /// The key of each file, in the config's order.
    file_keys: Vec<Key>,
    max_jump_m: Option<f64>,
    /// The files that proved to be damaged.
    damaged: Mutex<BTreeSet<PathBuf>>,
}

impl StoredShots {
    /// Joins the batches of some `sources`, one for each, with its file of shots and its key.
    pub(crate) fn new(
        batches: Vec<(Batch, PathBuf)>,
        file_keys: Vec<Key>,
        sources: &[AltimetrySource],
        max_jump_m: Option<f64>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let failures = batches.iter().flat_map(|(batch, _)| batch.failures());
        let skipped: Vec<String> = failures.map(|error| format!("skipped {error}")).collect();
        let ingested = Ingested::new(batches, &sources[0].path)?;
        let files_skipped = skipped.len();
        if ingested.is_simulated {
            warnings.push("the altimetry is simulated: these results describe no real ice".to_owned());
        }
        warnings.extend(counted(&ingested.warnings));
        if files_skipped > 0 {
            warnings.push(format!(
                "{files_skipped} of {} altimetry files cannot be read, and are skipped",
                sources.len()
            ));
        }
        warnings.extend(skipped);
        Ok(Self {
            ingested,
            files_skipped,
            dem_shift: None,
            file_keys,
            max_jump_m,
            damaged: Mutex::default(),
        })
    }

    /// The lots in which a block is fitted. They follow from its shots alone, so no result depends on the memory.
    pub(crate) fn lots(&self, block: Block) -> Vec<Lot> {
        self.ingested.lots(block, LOT_SHOTS)
    }

    /// The shots of a lot and its margin, and the duplicates and strays that were dropped from them.
    pub(crate) fn load(&self, lot: Lot, margin_m: f64) -> Result<(Shots, Culling)> {
        self.ingested.load(lot, margin_m, self.max_jump_m).map_err(|path| self.blame(path))
    }

    /// As [`Self::load`] without a margin, and with normal points. The `memo` keeps those for a run with more files.
    pub(crate) fn load_condensed(&self, lot: Lot, memo: &Memo<'_>) -> Result<(Shots, Culling)> {
        let names = |place: usize| self.file_keys[place].sum();
        let loaded = self.ingested.load_condensed(lot, self.max_jump_m, names, memo.get());
        let (shots, dropped, grown) = loaded.map_err(|path| self.blame(path))?;
        if let Some(grown) = grown {
            memo.put(&grown)?;
        }
        Ok((shots, dropped))
    }

    /// The shots of two groups in a lot, as two sensors.
    pub(crate) fn load_as_two(&self, lot: Lot, groups: [&Group; 2]) -> Result<Shots> {
        self.ingested.load_as_two(lot, groups).map_err(|path| self.blame(path))
    }

    /// About the most that any lot of a block loads.
    pub(crate) fn most_loaded(&self, block: Block, margin_m: f64) -> usize {
        let [inside, all] = [0.0, margin_m].map(|margin_m| self.ingested.count(block, margin_m));
        if inside <= LOT_SHOTS { all } else { all * LOT_SHOTS / inside }
    }

    fn blame(&self, path: &Path) -> Error {
        self.damaged.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned());
        Error::unreadable(path, "it is damaged")
    }

    /// The keys of the files that some blocks and their margins have shots from.
    pub(crate) fn keys_in(&self, blocks: &[Option<Block>], margin_m: f64) -> Vec<&Key> {
        let places = blocks.iter().flat_map(|&block| self.ingested.batches_in(block, margin_m));
        places.collect::<BTreeSet<_>>().into_iter().map(|place| &self.file_keys[place]).collect()
    }

    pub(crate) fn damaged(&self) -> BTreeSet<PathBuf> {
        self.damaged.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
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

/// Each note, with how often it came up.
pub(crate) fn counted(notes: &BTreeMap<String, usize>) -> impl Iterator<Item = String> {
    notes
        .iter()
        .map(|(note, &count)| if count > 1 { format!("{note} ({count} times)") } else { note.clone() })
}

pub(crate) fn warn_of_drops(culling: &Culling, warnings: &mut Vec<String>) {
    for (reason, what) in [
        (Reason::Duplicate, "were duplicates, and count once"),
        (Reason::NoTrack, "have no track number, and are left out"),
        (Reason::OffDem, "are far from their product's own DEM, as cloud tops are, and are left out"),
        (Reason::Stray, "are far from their neighbours in space and time, and are left out"),
    ] {
        let count = culling.total().dropped[reason as usize];
        warnings.extend((count > 0).then(|| format!("{count} shots {what}")));
    }
}
