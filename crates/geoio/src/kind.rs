//! Telling files apart by their first bytes, since names get changed.

use icemass_core::{Error, Result};
use std::io::Read;
use std::path::Path;

/// The broad kind of a file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    /// HDF5, which includes NetCDF-4.
    Hdf5,
    /// NetCDF-3.
    ClassicNetcdf,
    /// Lines of columns.
    Text,
    /// Anything else, left for GDAL to recognise.
    Other,
}

impl Kind {
    /// The kind of the file at `path`.
    pub fn of(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Ok(Self::Other);
        }
        let mut head = Vec::new();
        let read = std::fs::File::open(path).and_then(|file| file.take(4096).read_to_end(&mut head));
        if read.map_err(|cause| Error::unreadable(path, cause))? == 0 {
            return Err(Error::input("is empty", "Download or export it again").in_file(path));
        }
        // HDF5 allows a user block before its signature.
        if [0, 512, 1024, 2048]
            .iter()
            .any(|&at| head.get(at..).is_some_and(|rest| rest.starts_with(b"\x89HDF")))
        {
            return Ok(Self::Hdf5);
        }
        if matches!(head[..], [b'C', b'D', b'F', 1 | 2 | 5, ..]) {
            return Ok(Self::ClassicNetcdf);
        }
        let text = crate::text::decode(&head).trim_start().to_lowercase();
        crate::stand_in::refuse(&text).map_err(|error| error.in_file(path))?;
        let binary = text.chars().any(|c| c < '\t');
        let for_gdal = ["{", "<", "ncols", "dsaa"].iter().any(|start| text.starts_with(start));
        Ok(if binary || for_gdal { Self::Other } else { Self::Text })
    }
}
