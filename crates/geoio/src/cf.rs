//! NetCDF files of records along a track.

use crate::netcdf_support as nc;
use icemass_core::{Error, Result};
use std::path::{Path, PathBuf};

/// A NetCDF file of any version, open for reading.
pub struct CfFile {
    path: PathBuf,
    file: netcdf::File,
}

impl CfFile {
    /// Opens a file.
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), file: nc::open(path)? })
    }

    /// Whether it has a variable.
    pub fn has(&self, name: &str) -> bool {
        self.file.variable(name).is_some()
    }

    /// A global attribute's text.
    pub fn text(&self, name: &str) -> Option<String> {
        nc::text(self.file.attribute(name))
    }

    /// A variable, unpacked and flattened by rows, with NaN for what is missing.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let variable = self.file.variable(name).ok_or_else(|| {
            Error::input(format!("has no variable `{name}`"), format!("If it has another name there, give that beside its path in the config, as in `variables: {{{name}: other}}`")).in_file(&self.path)
        })?;
        if variable.dimensions().iter().map(|dimension| dimension.len()).fold(1, usize::saturating_mul)
            > crate::hdf::MAX_VALUES
        {
            return Err(nc::damaged(
                &self.path,
                format!("`{name}` declares over {} values, the limit", crate::hdf::MAX_VALUES),
            ));
        }
        nc::values(&self.path, &variable, netcdf::Extents::All)
    }
}
