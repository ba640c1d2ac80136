//! The checksums of a run's inputs. They are kept for as long as a file's size, times and inode stay the same.

use crate::key::Key;
use crate::store::Store;
use icemass_geoio::record::sha256;
use rayon::prelude::*;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// The store's note of the files in each batch.
const BATCHES: &str = "batches";
/// A file that changed this recently could change again without its times showing it.
const SETTLED_S: f64 = 1.1;

/// One file.
#[derive(Debug, Clone, serde::Serialize)]
pub struct Fingerprint {
    /// Its key under `inputs`.
    pub key: &'static str,
    /// Where it is.
    pub path: PathBuf,
    /// Its size.
    pub bytes: u64,
    /// Empty if it cannot be read, or has not been yet.
    pub sha256: String,
}

/// Every input, the altimetry first, in groups that are summed together.
pub struct Fingerprints {
    /// In the order of the config.
    pub files: Vec<Fingerprint>,
    /// What each was like when it was listed, and the time of that.
    stamps: Vec<Option<Stamp>>,
    listed_s: f64,
    /// The places in `files` of each batch of altimetry.
    batches: Vec<Vec<usize>>,
}

/// An input's entry in the config. With the checksums of its files it tells all that reading it can give.
#[derive(serde::Serialize)]
pub struct Summed<'a, S: ?Sized> {
    source: &'a S,
    sums: Vec<&'a str>,
}

impl<S: ?Sized> std::ops::Deref for Summed<'_, S> {
    type Target = S;

    fn deref(&self) -> &S {
        self.source
    }
}

/// The files that an input consists of. Each of the altimetry's stands alone.
fn parts(key: &str, path: &Path) -> Vec<PathBuf> {
    if key == "altimetry" { vec![path.to_owned()] } else { icemass_geoio::parts(path) }
}

/// What any write to a file changes: its size, inode and times. Its `ctime` cannot be set back.
pub type Stamp = (u64, u64, [i64; 4]);

/// `None` for a file that is not there.
pub fn stamp(path: &Path) -> Option<Stamp> {
    let found = path.metadata().ok()?;
    Some((found.len(), found.ino(), [found.mtime(), found.mtime_nsec(), found.ctime(), found.ctime_nsec()]))
}

impl Fingerprints {
    /// Lists the files of some inputs, each given with its key, and reads none.
    pub fn list(inputs: &[(&'static str, PathBuf)]) -> Self {
        let paths =
            inputs.iter().flat_map(|(key, path)| parts(key, path).into_iter().map(|part| (*key, part)));
        let files: Vec<Fingerprint> = paths
            .map(|(key, path)| Fingerprint {
                key,
                bytes: path.metadata().map_or(0, |found| found.len()),
                path,
                sha256: String::new(),
            })
            .collect();
        let listed_s = std::time::UNIX_EPOCH.elapsed().map_or(0.0, |since| since.as_secs_f64());
        let stamps = files.iter().map(|file| stamp(&file.path)).collect();
        let mut listed = Self { files, stamps, listed_s, batches: Vec::new() };
        listed.divide(&[]);
        listed
    }

    /// Where each file is.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.files.iter().map(|file| file.path.clone()).collect()
    }

    fn name(&self, place: usize) -> String {
        self.files[place].path.to_string_lossy().into_owned()
    }

    fn altimetry(&self) -> usize {
        self.files.iter().filter(|file| file.key == "altimetry").count()
    }

    fn divide(&mut self, earlier: &[Vec<String>]) {
        let files = (0..self.altimetry()).map(|place| (self.name(place), self.files[place].bytes));
        self.batches = crate::batches::divide(&files.collect::<Vec<_>>(), earlier);
    }

    fn is_settled(&self, place: usize) -> bool {
        let age_s = |(.., [.., s, ns]): Stamp| self.listed_s - s as f64 - 1e-9 * ns as f64;
        self.stamps[place].is_some_and(|stamp| age_s(stamp).abs() > SETTLED_S)
    }

    /// Lists the files, once no file is so new that its checksum would not be kept.
    pub fn list_settled(inputs: &[(&'static str, PathBuf)]) -> Self {
        let files = Self::list(inputs);
        if (0..files.files.len()).all(|place| files.is_settled(place)) {
            return files;
        }
        std::thread::sleep(std::time::Duration::from_secs_f64(SETTLED_S));
        Self::list(inputs)
    }

    /// The number of batches of altimetry.
    pub fn batches(&self) -> usize {
        self.batches.len()
    }

    /// A batch's places among the altimetry.
    pub fn batch(&self, batch: usize) -> &[usize] {
        &self.batches[batch]
    }

    /// Notes the batches in the store, for later runs to keep to. Without the note they only read more.
    pub fn keep_batches(&self, store: &Store) {
        let names = |batch: &Vec<usize>| batch.iter().map(|&place| self.name(place)).collect::<Vec<_>>();
        drop(store.put(&Key::new(BATCHES, &()), &self.batches.iter().map(names).collect::<Vec<_>>()));
    }

    /// Finds the checksums of the batches that are `wanted` and of all other inputs. Of the rest it takes those in the store.
    /// The batches become those that the store has noted, as far as they can.
    pub fn sum(&mut self, store: Option<&Store>, wanted: impl Fn(usize) -> bool + Sync) {
        if let Some(earlier) = store.and_then(|store| store.get::<Vec<_>>(&Key::new(BATCHES, &()))) {
            self.divide(&earlier);
        }
        let groups = [&self.batches[..], &[(self.altimetry()..self.files.len()).collect()]].concat();
        let of_group = |(index, places): (usize, &Vec<usize>)| {
            let stamps: Vec<_> = places.iter().map(|&place| (self.name(place), self.stamps[place])).collect();
            let key = &Key::new("sums", &stamps);
            if let Some(stored) = store.and_then(|store| store.get(key)) {
                return stored;
            }
            if index < self.batches() && !wanted(index) {
                return vec![String::new(); places.len()];
            }
            let sums: Vec<String> = places.par_iter().map(|&place| self.files[place].sum()).collect();
            let is_settled = places.iter().all(|&place| self.is_settled(place));
            if let Some(store) = store.filter(|_| is_settled && !sums.contains(&String::new())) {
                // Without it they are only read again.
                drop(store.put(key, &sums));
            }
            sums
        };
        let sums: Vec<String> = groups.par_iter().enumerate().flat_map_iter(of_group).collect();
        groups.iter().flatten().zip(sums).for_each(|(&place, sum)| self.files[place].sha256 = sum);
    }

    /// What the config has under one key of `inputs`, with the checksums of its files.
    pub fn of<'a, S: ?Sized>(&'a self, key: &str, source: &'a S) -> Summed<'a, S> {
        let files = self.files.iter().filter(|file| file.key == key);
        Summed { source, sums: files.map(|file| file.sha256.as_str()).collect() }
    }

    /// The checksum of one file of all the `altimetry`.
    pub fn of_file<'a, S>(&'a self, place: usize, altimetry: &'a [S]) -> Summed<'a, S> {
        Summed { source: &altimetry[place], sums: vec![&self.files[place].sha256] }
    }
}

impl Fingerprint {
    fn sum(&self) -> String {
        if !self.sha256.is_empty() {
            return self.sha256.clone();
        }
        std::fs::File::open(&self.path).and_then(sha256).unwrap_or_default()
    }
}
