//! The files of a cube, and the variables that they hold.

use super::joined::Cube;
use super::part::Part;
use crate::Kind;
use crate::cf::{CfFile, Field, find_name};
use crate::packed::Unpacked;
use crate::source::which_variable;
use icemass_core::{Error, Result};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A set of NetCDF files, and the names of the variables in each.
pub struct Archive {
    files: Vec<(Arc<Unpacked>, Vec<String>)>,
    /// The first variable with each of CF's standard names.
    standard_names: BTreeMap<String, String>,
    /// Whether any says that it is made up.
    pub is_constructed: bool,
}

fn open_netcdf(path: &Path) -> Result<CfFile> {
    match Kind::of(path)? {
        Kind::Hdf5 | Kind::ClassicNetcdf => CfFile::open(path),
        _ => Err(Error::input(
            "is not NetCDF",
            "Give NetCDF files, or one table; convert GRIB with `cdo -f nc copy`",
        )),
    }
}

impl Archive {
    /// Lists what the files hold.
    pub fn open(paths: &[PathBuf]) -> Result<Self> {
        let mut archive = Self { files: Vec::new(), standard_names: BTreeMap::new(), is_constructed: false };
        for path in paths {
            for unpacked in Unpacked::all(path)? {
                let file = unpacked.read(open_netcdf)?;
                let says = |key| {
                    file.text(key).is_some_and(|text| {
                        text.starts_with("Constructed") || text.starts_with("Simulated by icemass")
                    })
                };
                archive.is_constructed |= ["title", "comment", "source"].into_iter().any(says);
                let is_series = |field: &Field<'_>| {
                    field.dimensions().first().is_some_and(|(first, _)| first != field.name())
                };
                let names = file.fields().filter(is_series).map(|field| field.full_name.to_owned()).collect();
                for field in file.fields().filter(is_series) {
                    if let Some(standard) = field.text("standard_name") {
                        archive.standard_names.entry(standard).or_insert_with(|| field.full_name.to_owned());
                    }
                }
                archive.files.push((Arc::new(unpacked), names));
            }
        }
        Ok(archive)
    }

    /// The first of these variables that any file has.
    pub fn find<'n>(&self, names: &[&'n str]) -> Option<&'n str> {
        names
            .iter()
            .copied()
            .find(|name| self.files.iter().any(|(_, present)| find_name(present, name).is_some()))
    }

    /// The variable that has one of CF's standard names.
    pub fn with_standard_name(&self, name: &str) -> Option<&str> {
        self.standard_names.get(name).map(String::as_str)
    }

    /// The error for a variable that is not there, which the config's `key` names.
    pub fn lacks(&self, asked: Option<&str>, key: &str) -> Error {
        let present: BTreeSet<String> =
            self.files.iter().flat_map(|(_, names)| names.iter().cloned()).collect();
        which_variable(asked, "variable", key, &Vec::from_iter(present))
    }

    /// A variable, joined from all the files that have it. `time_units` override theirs.
    pub fn cube(&self, name: &str, time_units: Option<&str>) -> Result<Cube> {
        self.cube_of_any(&[name], time_units)
    }

    /// The cube for a variable with several names, of which each file gives the first that it has.
    pub fn cube_of_any(&self, names: &[&str], time_units: Option<&str>) -> Result<Cube> {
        let mut parts = Vec::new();
        for (file, present) in &self.files {
            if let Some(name) = names.iter().find_map(|name| find_name(present, name)) {
                parts.push(Part::open(file, name, time_units)?);
            }
        }
        if parts.is_empty() {
            return Err(self.lacks(names.first().copied(), "variable"));
        }
        Cube::join(parts)
    }
}
