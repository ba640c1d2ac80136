//! HDF5 granules, stored as NASA stores GLAS products.

use hdf5::types::VarLenAscii;
use icemass_core::{Error, Result};
use std::path::{Path, PathBuf};

const CHUNK_VALUES: usize = 38_400;
const DEFLATE_LEVEL: u8 = 6;

/// The contents of a dataset.
pub enum Values {
    /// Measurements.
    Doubles(Vec<f64>),
    /// Counts.
    Integers(Vec<i32>),
    /// Flags.
    Flags(Vec<i8>),
}

/// An HDF5 file being written.
pub struct GranuleWriter {
    path: PathBuf,
    file: hdf5::File,
}

impl GranuleWriter {
    /// Creates or replaces a file.
    pub fn create(path: &Path) -> Result<Self> {
        let file = hdf5::File::create(path).map_err(|cause| Error::unwritable(path, cause))?;
        Ok(Self { path: path.to_owned(), file })
    }

    /// Adds a text attribute to a group, which is created if need be.
    pub fn text(&self, group: &str, name: &str, value: &str) -> Result<()> {
        let write = || {
            let group = self.file.group(group).or_else(|_| self.file.create_group(group))?;
            let value = VarLenAscii::from_ascii(value).map_err(|cause| cause.to_string())?;
            group.new_attr::<VarLenAscii>().create(name)?.write_scalar(&value)
        };
        write().map_err(|cause| Error::unwritable(&self.path, cause))
    }

    /// Adds a dataset: chunked, deflated and, for integers, shuffled.
    pub fn dataset(&self, name: &str, values: &Values) -> Result<()> {
        match values {
            Values::Doubles(values) => self.add(name, values, false),
            Values::Integers(values) => self.add(name, values, true),
            Values::Flags(values) => self.add(name, values, true),
        }
        .map_err(|cause| Error::unwritable(&self.path, cause))
    }

    /// Adds a dataset of rows with so many columns each.
    pub fn table<T: hdf5::H5Type>(&self, name: &str, columns: usize, values: &[T]) -> Result<()> {
        let rows = values.len() / columns;
        let builder =
            self.file.new_dataset::<T>().chunk(((CHUNK_VALUES / columns).min(rows).max(1), columns));
        let dataset = builder.shuffle().deflate(DEFLATE_LEVEL).shape((rows.., columns)).create(name);
        dataset
            .and_then(|created| created.write_raw(values))
            .map_err(|cause| Error::unwritable(&self.path, cause))
    }

    fn add<T: hdf5::H5Type>(&self, name: &str, values: &[T], shuffle: bool) -> hdf5::Result<()> {
        let builder = self.file.new_dataset::<T>().chunk(CHUNK_VALUES);
        let builder = if shuffle { builder.shuffle() } else { builder };
        builder.deflate(DEFLATE_LEVEL).shape((values.len()..,)).create(name)?.write_raw(values)
    }

    /// Finishes the file.
    pub fn close(self) -> Result<()> {
        self.file.close().map_err(|cause| Error::unwritable(&self.path, cause))
    }
}
