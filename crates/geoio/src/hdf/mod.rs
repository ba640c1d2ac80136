//! HDF5 granules.

mod chunks;

use crate::coding::{Coding, Stated, Storage};
use hdf5::types::{FixedAscii, FixedUnicode, FloatSize, TypeDescriptor, VarLenAscii, VarLenUnicode};
use icemass_core::{Error, Result};
use std::path::{Path, PathBuf};

/// Many times the largest dataset of any altimetry product.
pub(crate) const MAX_VALUES: usize = 30_000_000;

/// An HDF5 file, open for reading.
pub struct Granule {
    path: PathBuf,
    file: hdf5::File,
    /// The file again, for reading chunks past the library.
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
        text(&self.file.group(group).ok()?.attr(name).ok()?)
    }

    /// A numeric dataset, unpacked and flattened. Its fills become NaN, as does NASA's, the largest value of the type.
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
            let mut values =
                chunks::read(&self.bytes, &dataset, &kind, length).map_or_else(|| dataset.read_raw(), Ok)?;
            let coding = coding(&dataset, &kind)?;
            if name.to_lowercase().contains("lon") { coding.without_limits() } else { coding }
                .decode(&mut values);
            Ok(values)
        };
        read().map_err(|cause: hdf5::Error| damaged(&self.path, format!("{name}: {cause}")))
    }
}

fn coding(dataset: &hdf5::Dataset, kind: &TypeDescriptor) -> hdf5::Result<Coding> {
    let bits = 8 * kind.size() as i32;
    let names = dataset.attr_names()?;
    let (storage, largest) = match kind {
        TypeDescriptor::Integer(_) => (Storage::Signed { bits }, Some(2_f64.powi(bits - 1) - 1.0)),
        TypeDescriptor::Unsigned(_) => (Storage::Unsigned { bits }, Some(2_f64.powi(bits) - 1.0)),
        TypeDescriptor::Float(FloatSize::U4) => (Storage::Single, None),
        _ => (Storage::Double, None),
    };
    let has = |name: &str| names.iter().any(|other| other == name);
    let stated = |name: &str| {
        let attribute = has(name).then(|| dataset.attr(name).ok())??;
        let is_float = matches!(attribute.dtype().ok()?.to_descriptor(), Ok(TypeDescriptor::Float(_)));
        Some(Stated { numbers: attribute.read_raw().ok()?, is_float })
    };
    let is_unsigned = has("_Unsigned")
        && text(&dataset.attr("_Unsigned")?).is_some_and(|flag| flag.eq_ignore_ascii_case("true"));
    let mut coding = Coding::of(storage, is_unsigned, |name| stated(name).unwrap_or_default());
    if let Some(fill) = largest.filter(|_| !is_unsigned) {
        coding.add_fill(fill);
    }
    Ok(coding)
}

fn text(attribute: &hdf5::Attribute) -> Option<String> {
    fn first<T: hdf5::H5Type + AsRef<[u8]>>(attribute: &hdf5::Attribute) -> Option<String> {
        Some(String::from_utf8_lossy(attribute.read_raw::<T>().ok()?.first()?.as_ref()).trim().to_owned())
    }
    match attribute.dtype().ok()?.to_descriptor().ok()? {
        TypeDescriptor::FixedAscii(_) => first::<FixedAscii<256>>(attribute),
        TypeDescriptor::FixedUnicode(_) => first::<FixedUnicode<256>>(attribute),
        TypeDescriptor::VarLenAscii => first::<VarLenAscii>(attribute),
        TypeDescriptor::VarLenUnicode => first::<VarLenUnicode>(attribute),
        _ => None,
    }
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("is a truncated or damaged HDF5 file ({cause})"), "Download it again").in_file(path)
}
