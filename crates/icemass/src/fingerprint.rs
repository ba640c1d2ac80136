//! The checksums of a run's inputs.

use crate::config::Sources;
use icemass_core::{Error, Result};
use icemass_geoio::record::sha256;
use rayon::prelude::*;
use std::path::{Path, PathBuf};

/// The files beside an input that GDAL also reads.
const COMPANIONS: [&str; 7] = ["shx", "dbf", "prj", "cpg", "tfw", "hdr", "aux.xml"];

/// One file.
#[derive(Debug, Clone, serde::Serialize)]
pub(crate) struct Fingerprint {
    /// Its key under `inputs`.
    pub(crate) key: &'static str,
    #[serde(skip)]
    pub(crate) path: PathBuf,
    pub(crate) bytes: u64,
    pub(crate) sha256: String,
}

/// The files that an input consists of.
fn parts(key: &str, path: &Path) -> Vec<PathBuf> {
    if let Ok(entries) = path.read_dir() {
        let mut inside: Vec<PathBuf> =
            entries.flatten().flat_map(|entry| parts("altimetry", &entry.path())).collect();
        inside.sort();
        return inside;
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

pub(crate) fn of_inputs(sources: &Sources) -> Result<Vec<Fingerprint>> {
    let files: Vec<(&'static str, PathBuf)> = sources
        .clone()
        .files()
        .into_iter()
        .flat_map(|(key, path)| parts(key, path).into_iter().map(move |part| (key, part)))
        .collect();
    let of_file = |(key, path): (&'static str, PathBuf)| {
        let read = || Ok::<_, std::io::Error>((path.metadata()?.len(), sha256(std::fs::File::open(&path)?)?));
        let (bytes, sha256) = read().map_err(|cause| Error::unreadable(&path, cause))?;
        Ok(Fingerprint { key, path, bytes, sha256 })
    };
    files.into_par_iter().map(of_file).collect()
}
