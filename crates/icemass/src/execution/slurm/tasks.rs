//! How the parts of a stage are dealt out to the tasks of an array, and what one task does.

use crate::execution::{Fingerprints, Keys, Store, fingerprint};
use crate::inputs::{Dem, Inputs};
use crate::region::Region;
use crate::stages::tiles::{Tile, Tiling};
use crate::stages::{Context, firn, ingest};
use crate::{Config, Stage};
use icemass_core::{Progress, Result};

/// A stage whose parts can be done apart.
#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Array {
    Ingest,
    Dhdt,
    Firn,
}

impl Array {
    pub(super) const ALL: [Self; 3] = [Self::Ingest, Self::Dhdt, Self::Firn];

    pub(super) fn name(self) -> &'static str {
        ["ingest", "dhdt", "firn"][self as usize]
    }
}

/// The parts that are one task's.
fn share(parts: usize, task: usize, config: &Config) -> impl Iterator<Item = usize> + use<> {
    (task..parts).step_by(config.product.execution.slurm.max_tasks)
}

/// All the parts of a run, as far as can be told without reading the altimetry.
pub(super) struct Work<'a> {
    config: &'a Config,
    pub(super) keys: Keys,
    tiles: Vec<Tile>,
    firn_parts: usize,
}

impl<'a> Work<'a> {
    pub(super) fn new(
        config: &'a Config,
        inputs: &Inputs,
        until: Stage,
        store: Option<&Store>,
    ) -> Result<Self> {
        let mut files = Fingerprints::list(&config.product.inputs);
        // A batch that no task has summed has a key that is in no store, and so is missing.
        store.inspect(|store| files.sum(store, |_| false));
        let tiles = if config.product.inputs.altimetry.is_empty() {
            Vec::new()
        } else {
            Tiling::new(&config.product, until).tiles(&inputs.region)
        };
        let firn_parts = inputs.firn.as_ref().filter(|_| Stage::Firn <= until).map_or(0, firn::Firn::parts);
        Ok(Self { config, keys: Keys::new(config, &files, until)?, tiles, firn_parts })
    }

    fn parts(&self, array: Array) -> usize {
        [self.keys.batches.len(), self.tiles.len(), self.firn_parts][array as usize]
    }

    pub(super) fn tasks(&self, array: Array) -> usize {
        self.parts(array).min(self.config.product.execution.slurm.max_tasks)
    }

    pub(super) fn is_done(&self, array: Array, task: usize, store: &Store) -> bool {
        share(self.parts(array), task, self.config).all(|part| match array {
            Array::Ingest => ingest::stored(store, &self.keys.batches[part], &self.config.product).is_some(),
            Array::Dhdt => store.has(&self.keys.dhdt.part(&self.tiles[part])),
            Array::Firn => store.has(&self.keys.firn.part(part)),
        })
    }
}

/// Does one task's parts, and leaves their results in the store.
pub(crate) fn run_task(
    config: &Config,
    until: Stage,
    array: Array,
    task: usize,
    progress: &dyn Progress,
) -> Result<()> {
    let (product, store) = (&config.product, Store::shared(config.output(), progress)?);
    let mut files = Fingerprints::list(&product.inputs);
    if !files.is_settled() {
        // Only then are their checksums kept, which is how the other tasks learn them.
        std::thread::sleep(std::time::Duration::from_secs_f64(fingerprint::SETTLED_S));
        files = Fingerprints::list(&product.inputs);
    }
    let own: Vec<usize> = share(files.batches(), task, config).collect();
    files.sum(&store, |batch| array != Array::Ingest || own.contains(&batch));
    let keys = Keys::new(config, &files, until)?;
    let run = Context { product, until, store: &store, files: &files, keys: &keys, progress };
    match array {
        Array::Ingest => {
            ingest::batches(&run, &Region::open(product, None, &mut Vec::new())?, &own).map(drop)
        }
        Array::Dhdt => {
            let (region, tiling) =
                (Region::open(product, None, &mut Vec::new())?, Tiling::new(product, until));
            let (dem, all) = (Dem::open(product, &region, &mut Vec::new())?, tiling.tiles(&region));
            let own: Vec<Tile> = share(all.len(), task, config).map(|part| all[part].clone()).collect();
            tiling.fit(&run, &own, &region, dem.as_ref(), &mut Vec::new()).map(drop)
        }
        Array::Firn => {
            let inputs = Inputs::open(product, &mut Vec::new())?;
            let epochs = crate::sequence::epochs(&run, &inputs)?;
            let Some(((firn, settings), epochs)) =
                inputs.firn.as_ref().zip(product.stages.firn.on()).zip(epochs)
            else {
                return Ok(());
            };
            firn.columns(&run, settings, &epochs, &share(firn.parts(), task, config).collect::<Vec<_>>())
                .map(drop)
        }
    }
}
