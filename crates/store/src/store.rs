//! The results of each part of a run, in a hidden folder beside its products.
//!
//! An entry is named by a key from all that it depends on, and appears whole or not at all. One that is absent
//! or damaged is computed again, so the store may be deleted at any time.

use crate::key::{Kept, Key};
use crate::step::{Log, Step};
use icemass_core::{Error, Progress, Result};
use icemass_geoio::record;
use icemass_geoio::write::Staging;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

const FORMAT: &str = "icemass store 1";
/// The keys of the last two runs that differed.
const KEPT: &str = "kept";

/// The name of the entry that a part belongs to.
fn whole_name(name: &str) -> &str {
    name.split('.').next().unwrap_or_default()
}

/// The store of one output folder.
pub struct Store {
    folder: PathBuf,
    /// For each stage, its entries and whether each was reused.
    counts: Mutex<BTreeMap<&'static str, BTreeMap<String, bool>>>,
    /// The names of the entries that this run has asked for.
    used: Mutex<BTreeSet<String>>,
    /// The system frees it however the process ends.
    lock: File,
}

impl Store {
    /// Where it lies.
    pub fn folder_in(output: &Path) -> PathBuf {
        output.join(".icemass-store")
    }

    /// Opens it beside other tasks, which only add entries.
    pub fn shared(output: &Path, progress: &dyn Progress) -> Result<Self> {
        Self::open(output, progress, File::try_lock_shared, File::lock_shared).map(|(store, _)| store)
    }

    /// Opens it for one run alone, and clears what killed ones left.
    pub fn exclusive(output: &Path, progress: &dyn Progress) -> Result<Self> {
        let (store, is_locked) = Self::open(output, progress, File::try_lock, File::lock)?;
        if is_locked {
            [output, &store.folder].into_iter().for_each(Staging::sweep);
        } else {
            progress.note(
                "this file system has no locks, so take care that no other run writes to the same folder",
            );
        }
        Ok(store)
    }

    fn open(
        output: &Path,
        progress: &dyn Progress,
        try_lock: fn(&File) -> std::result::Result<(), fs::TryLockError>,
        lock: fn(&File) -> std::io::Result<()>,
    ) -> Result<(Self, bool)> {
        let root = Self::folder_in(output);
        let open = || {
            fs::create_dir_all(root.join("1"))
                .and_then(|()| File::options().create(true).read(true).append(true).open(root.join("lock")))
        };
        let store = Self {
            lock: open().map_err(|cause| Error::unwritable(output, cause))?,
            folder: root.join("1"),
            counts: Mutex::default(),
            used: Mutex::default(),
        };
        let is_locked = match try_lock(&store.lock) {
            Err(fs::TryLockError::WouldBlock) => {
                progress.note(&format!("waiting for another run in {} to end", output.display()));
                lock(&store.lock).is_ok()
            }
            tried => tried.is_ok(),
        };
        Ok((store, is_locked))
    }

    /// The file of an entry, which now counts as used.
    pub fn path(&self, key: &Key) -> PathBuf {
        self.used.lock().unwrap_or_else(PoisonError::into_inner).insert(whole_name(&key.name()).to_owned());
        self.folder.join(key.name())
    }

    /// An entry, if it is there and whole.
    pub fn get<T: DeserializeOwned>(&self, key: &Key) -> Option<T> {
        record::read(&self.path(key), FORMAT).ok()
    }

    /// Whether an entry is there and whole.
    pub fn has(&self, key: &Key) -> bool {
        self.get::<serde::de::IgnoredAny>(key).is_some()
    }

    /// Has `write` make a file, and only then gives it the key's name.
    pub fn put_file<T>(&self, key: &Key, write: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        let unwritable = |cause| Error::unwritable(&self.folder, cause);
        let scratch =
            tempfile::Builder::new().prefix(".partial-").tempdir_in(&self.folder).map_err(unwritable)?;
        let partial = scratch.path().join(key.stage);
        let found = write(&partial)?;
        fs::rename(partial, self.path(key)).map(|()| found).map_err(unwritable)
    }

    /// Adds or replaces an entry.
    pub fn put(&self, key: &Key, value: &impl Serialize) -> Result<()> {
        self.put_file(key, |path| record::write(path, FORMAT, value))
    }

    /// Notes that an entry was reused, or computed. Only its first use in a run counts.
    pub fn count(&self, key: &Key, is_reused: bool) {
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        counts.entry(key.stage).or_default().entry(key.name()).or_insert(is_reused);
    }

    /// A step's result, computed and stored if need be.
    pub fn run<S>(&self, step: S, log: &mut Log<'_>) -> Result<Kept<S::Output>>
    where
        S: Step<Output: Serialize + DeserializeOwned>,
    {
        let key = step.key();
        let stored: Option<(S::Output, Vec<String>)> = self.get(&key);
        self.count(&key, stored.is_some());
        let (output, warnings) = match stored {
            Some(stored) => stored,
            None => {
                let mut step_log = Log::new(log.progress);
                let made = (step.run(&mut step_log)?, step_log.warnings);
                self.put(&key, &made)?;
                made
            }
        };
        log.warnings.extend(warnings);
        Ok(Kept::new(key, output))
    }

    /// The result of a step that this run has already counted.
    pub fn again<S>(&self, step: S, log: &mut Log<'_>) -> Result<S::Output>
    where
        S: Step<Output: Serialize + DeserializeOwned>,
    {
        match self.get::<(S::Output, Vec<String>)>(&step.key()) {
            Some((output, _)) => Ok(output),
            None => self.run(step, log).map(Kept::into_value),
        }
    }

    /// The stages that were reused since it was last asked, in words.
    pub fn reused(&self, stages: &[&str]) -> Vec<String> {
        let counts = std::mem::take(&mut *self.counts.lock().unwrap_or_else(PoisonError::into_inner));
        let describe = |stage: &&str| {
            let entries = counts.get(stage)?;
            match entries.values().filter(|&&is_reused| is_reused).count() {
                0 => None,
                reused if reused == entries.len() => Some((*stage).to_owned()),
                reused => Some(format!("{reused} of {} parts of {stage}", entries.len())),
            }
        };
        stages.iter().filter_map(describe).collect()
    }

    fn remove_unless(&self, is_kept: impl Fn(&str) -> bool) -> Result<()> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let mut unwanted = entries.filter(|entry| {
            entry.path().is_file() && !is_kept(whole_name(&entry.file_name().to_string_lossy()))
        });
        unwanted.try_for_each(|entry| {
            fs::remove_file(entry.path()).map_err(|cause| Error::unwritable(&entry.path(), cause))
        })
    }

    /// Removes every entry.
    pub fn clear(&self) -> Result<()> {
        self.remove_unless(|_| false)
    }

    /// Removes all but the entries that this run and the one before have used, so that going back a step is quick.
    pub fn tidy(&self) -> Result<()> {
        let list = Key { stage: KEPT, sum: String::new() };
        let used = self.used.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let [last, before] = self.get::<[BTreeSet<String>; 2]>(&list).unwrap_or_default();
        let kept: [BTreeSet<String>; 2] = if used == last { [used, before] } else { [used, last] };
        self.remove_unless(|name| kept.iter().any(|names| names.contains(name)))?;
        self.put(&list, &kept)
    }
}
