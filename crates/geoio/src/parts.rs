//! The files that one input consists of.

use std::collections::BTreeSet;
use std::ffi::CStr;
use std::path::{Path, PathBuf};

use gdal::{GdalOpenFlags, Metadata};

use crate::{Kind, gdal_support, pattern};

/// Every file that reading an input depends on: a glob's tiles, a folder's contents, and all that GDAL reads beside each.
pub fn parts(path: &Path) -> Vec<PathBuf> {
    let tiles = if path.exists() { Vec::new() } else { pattern::matching(path).unwrap_or_default() };
    let mut open: Vec<PathBuf> = tiles.into_iter().rev().collect();
    if open.is_empty() {
        open.push(path.to_owned());
    }
    let mut seen = BTreeSet::new();
    let mut files = Vec::new();
    while let Some(next) = open.pop() {
        // Links and mosaics can lead in a circle.
        if !seen.insert(next.canonicalize().unwrap_or_else(|_| next.clone())) {
            continue;
        }
        if next.is_dir() {
            files.extend(inside(&next));
        } else {
            open.extend(companions(&next).into_iter().rev());
            files.push(next);
        }
    }
    files
}

/// The files of a folder such as a Zarr store, at any depth.
fn inside(folder: &Path) -> Vec<PathBuf> {
    let all = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join("**/*");
    glob::glob(&all.to_string_lossy()).into_iter().flatten().flatten().filter(|path| path.is_file()).collect()
}

fn companions(path: &Path) -> BTreeSet<PathBuf> {
    if !matches!(Kind::of(path), Ok(Kind::Other)) {
        return BTreeSet::new();
    }
    let flags = GdalOpenFlags::GDAL_OF_RASTER | GdalOpenFlags::GDAL_OF_VECTOR;
    let Some(dataset) = gdal_support::open(path, flags) else { return BTreeSet::new() };
    let mut names = listed(&dataset);
    // GDAL leaves out the sources of a VRT that are no plain files, such as NETCDF:"a.nc":dhdt.
    for text in dataset.metadata_domain("xml:VRT").unwrap_or_default() {
        let sources = text.split("<SourceFilename").skip(1).filter_map(|rest| rest.split(['>', '<']).nth(1));
        names.extend(sources.flat_map(|source| source.split([':', '"'])).map(str::to_owned));
    }
    let mut found: BTreeSet<PathBuf> = names.iter().filter_map(|name| on_disk(name, path)).collect();
    // SQLite keeps a GeoPackage's latest edits apart for as long as a GIS has it open.
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    found.extend(Some(PathBuf::from(log)).filter(|log| log.metadata().is_ok_and(|log| log.len() > 0)));
    found
}

#[allow(unsafe_code)]
fn listed(dataset: &gdal::Dataset) -> Vec<String> {
    let mut names = Vec::new();
    // SAFETY: the dataset is open. The list is ours to free, and is null or holds as many C strings as CSLCount says.
    unsafe {
        let list = gdal_sys::GDALGetFileList(dataset.c_dataset());
        for index in 0..gdal_sys::CSLCount(list.cast()) as usize {
            names.push(CStr::from_ptr(*list.add(index)).to_string_lossy().into_owned());
        }
        gdal_sys::CSLDestroy(list);
    }
    names
}

/// The file or Zarr store that GDAL means by a name, which may lie in an archive or start from the file `beside` it.
fn on_disk(name: &str, beside: &Path) -> Option<PathBuf> {
    let name =
        ["/vsizip/", "/vsigzip/", "/vsitar/"].iter().fold(name, |name, kind| name.trim_start_matches(kind));
    let is_source = |path: &&Path| {
        path.is_file() || [".zgroup", ".zarray"].iter().any(|marker| path.join(marker).is_file())
    };
    let candidates = [beside.with_file_name(name), PathBuf::from(name)];
    let found =
        candidates.iter().filter(|_| !name.is_empty()).find_map(|path| path.ancestors().find(is_source));
    found.map(Path::to_owned)
}
