//! The checksums of a run's inputs. They are kept for as long as a file's size, times and inode stay the same.

use crate::key::Key;
use crate::store::Store;
use icemass_geoio::record::sha256;
use rayon::prelude::*;
use std::ops::Range;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// The files beside an input that GDAL also reads.
const COMPANIONS: [&str; 7] = ["shx", "dbf", "prj", "cpg", "tfw", "hdr", "aux.xml"];
/// Altimetry is read in batches of about this size, or of this many files.
const BATCH_BYTES: u64 = 16 << 20;
const BATCH_FILES: usize = 100;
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
    /// The batches of altimetry, and last all the rest.
    groups: Vec<Group>,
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

struct Group {
    files: Range<usize>,
    key: Key,
    is_settled: bool,
}

/// The files that an input consists of.
fn parts(key: &str, path: &Path) -> Vec<PathBuf> {
    if let Ok(entries) = path.read_dir() {
        let mut inside: Vec<PathBuf> =
            entries.flatten().map(|entry| entry.path()).filter(|path| path.is_file()).collect();
        inside.sort();
        return inside;
    }
    if !path.exists() {
        let tiles = icemass_geoio::pattern::matching(path).unwrap_or_default();
        if !tiles.is_empty() {
            return tiles.iter().flat_map(|tile| parts(key, tile)).collect();
        }
    }
    let names = |ending: &&str| {
        [
            path.with_extension(ending),
            path.with_extension(ending.to_uppercase()),
            format!("{}.{ending}", path.display()).into(),
        ]
    };
    let companions = COMPANIONS
        .iter()
        .filter(|_| key != "altimetry")
        .filter_map(|ending| names(ending).into_iter().find(|name| name.is_file()));
    std::iter::once(path.to_owned()).chain(companions).collect()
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
        let altimetry = inputs.iter().filter(|(key, _)| *key == "altimetry").count();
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
        let (mut ranges, mut start, mut bytes) = (Vec::new(), 0, 0);
        for (file, end) in files.iter().zip(1..=altimetry) {
            bytes += file.bytes;
            if bytes >= BATCH_BYTES || end - start == BATCH_FILES || end == altimetry {
                ranges.push(start..end);
                (start, bytes) = (end, 0);
            }
        }
        let now_s = std::time::UNIX_EPOCH.elapsed().map_or(0.0, |since| since.as_secs_f64());
        let group = |range: Range<usize>| {
            let stamps: Vec<_> = files[range.clone()]
                .iter()
                .map(|file| (file.path.to_string_lossy(), stamp(&file.path)))
                .collect();
            let is_settled = stamps.iter().all(|(_, stamp)| {
                stamp.is_some_and(|(.., [.., s, ns])| (now_s - s as f64 - 1e-9 * ns as f64).abs() > SETTLED_S)
            });
            Group { files: range, key: Key::new("sums", &stamps), is_settled }
        };
        Self {
            groups: ranges.into_iter().chain(std::iter::once(start..files.len())).map(group).collect(),
            files,
        }
    }

    /// The same, once no file is so new that its checksum would not be kept.
    pub fn list_settled(inputs: &[(&'static str, PathBuf)]) -> Self {
        let files = Self::list(inputs);
        if files.groups.iter().all(|group| group.is_settled) {
            return files;
        }
        std::thread::sleep(std::time::Duration::from_secs_f64(SETTLED_S));
        Self::list(inputs)
    }

    /// The number of batches of altimetry.
    pub fn batches(&self) -> usize {
        self.groups.len() - 1
    }

    /// A batch's places among the altimetry.
    pub fn batch(&self, batch: usize) -> Range<usize> {
        self.groups[batch].files.clone()
    }

    /// Finds the checksums of the batches that are `wanted` and of all other inputs. Of the rest it takes those in the store.
    pub fn sum(&mut self, store: Option<&Store>, wanted: impl Fn(usize) -> bool + Sync) {
        let of_group = |(index, Group { files, key, is_settled }): (usize, &Group)| {
            if let Some(stored) = store.and_then(|store| store.get(key)) {
                return stored;
            }
            if index < self.batches() && !wanted(index) {
                return vec![String::new(); files.len()];
            }
            let sums: Vec<String> = self.files[files.clone()].par_iter().map(Fingerprint::sum).collect();
            if let Some(store) = store.filter(|_| *is_settled && !sums.contains(&String::new())) {
                // Without it they are only read again.
                drop(store.put(key, &sums));
            }
            sums
        };
        let sums: Vec<String> = self.groups.par_iter().enumerate().flat_map_iter(of_group).collect();
        self.files.iter_mut().zip(sums).for_each(|(file, sum)| file.sha256 = sum);
    }

    /// What the config has under one key of `inputs`, with the checksums of its files.
    pub fn of<'a, S: ?Sized>(&'a self, key: &str, source: &'a S) -> Summed<'a, S> {
        let files = self.files.iter().filter(|file| file.key == key);
        Summed { source, sums: files.map(|file| file.sha256.as_str()).collect() }
    }

    /// The same for one batch of all the `altimetry`.
    pub fn of_batch<'a, S>(&'a self, batch: usize, altimetry: &'a [S]) -> Summed<'a, [S]> {
        let sums = self.files[self.batch(batch)].iter().map(|file| file.sha256.as_str()).collect();
        Summed { source: &altimetry[self.batch(batch)], sums }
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
