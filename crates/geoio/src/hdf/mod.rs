//! HDF5 granules.

mod chunks;

use hdf5::types::{FixedAscii, FixedUnicode, TypeDescriptor, VarLenAscii, VarLenUnicode};
use icemass_core::{Error, Result};
use std::path::{Path, PathBuf};

/// Many times the largest dataset of any altimetry product.
pub(crate) const MAX_VALUES: usize = 30_000_000;

/// An HDF5 file, open for reading.
pub struct Granule {
    path: PathBuf,
    file: hdf5::File,
    /// The same file, for reading chunks past the library.
    bytes: std::fs::File,
}

impl Granule {
    /// Opens a file.
    pub fn open(path: &Path) -> Result<Self> {
        let file = hdf5::File::open(path).map_err(|cause| damaged(path, cause))?;
        let bytes = std::fs::File::open(path).map_err(|cause| Error::unreadable(path, cause))?;
        Ok(Self { path: path.to_owned(), file, bytes })
    }

    /// Whether it has a group or dataset at this path.
    pub fn has(&self, name: &str) -> bool {
        self.file.link_exists(name)
    }

    /// A text attribute of a group.
    pub fn text(&self, group: &str, name: &str) -> Option<String> {
        let attribute = self.file.group(group).ok()?.attr(name).ok()?;
        fn first<T: hdf5::H5Type + AsRef<[u8]>>(attribute: &hdf5::Attribute) -> Option<String> {
            Some(String::from_utf8_lossy(attribute.read_raw::<T>().ok()?.first()?.as_ref()).trim().to_owned())
        }
        match attribute.dtype().ok()?.to_descriptor().ok()? {
            TypeDescriptor::FixedAscii(_) => first::<FixedAscii<256>>(&attribute),
            TypeDescriptor::FixedUnicode(_) => first::<FixedUnicode<256>>(&attribute),
            TypeDescriptor::VarLenAscii => first::<VarLenAscii>(&attribute),
            TypeDescriptor::VarLenUnicode => first::<VarLenUnicode>(&attribute),
            _ => None,
        }
    }

    /// A numeric dataset, flattened. NASA's fill, the largest value of the type, becomes NaN.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        if !self.has(name) {
            let fix = "Order the granule again, whole or with that dataset in the subset";
            return Err(Error::input(format!("has no dataset {name}"), fix).in_file(&self.path));
        }
        let read = || {
            let dataset = self.file.dataset(name)?;
            let length = dataset.shape().into_iter().fold(1, usize::saturating_mul);
            if length > MAX_VALUES {
                return Err(format!("it declares over {MAX_VALUES} values, the limit").into());
            }
            let kind = dataset.dtype()?.to_descriptor()?;
            let fill = match kind {
                TypeDescriptor::Integer(size) => 2_f64.powi(8 * size as i32 - 1) - 1.0,
                TypeDescriptor::Unsigned(size) => 2_f64.powi(8 * size as i32) - 1.0,
                _ => f64::from(f32::MAX),
            };
            let mut values =
                chunks::read(&self.bytes, &dataset, &kind, length).map_or_else(|| dataset.read_raw(), Ok)?;
            values.iter_mut().filter(|value| value.abs() >= fill).for_each(|value| *value = f64::NAN);
            Ok(values)
        };
        read().map_err(|cause: hdf5::Error| damaged(&self.path, format!("{name}: {cause}")))
    }
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("is a truncated or damaged HDF5 file ({cause})"), "Download it again").in_file(path)
}
