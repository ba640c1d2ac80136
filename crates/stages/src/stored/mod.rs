//! All that a run found, kept in its folder for `tables`, `report`, `compare` and `profile`.

mod version1;
mod version2;

use crate::findings::Run;
use icemass_core::{Error, Result};
use icemass_geoio::record;
use icemass_geoio::write::Staging;
use std::path::Path;

const NAME: &str = "findings.bin";

impl Run {
    /// Keeps it among the products.
    pub fn write(&self, staging: &Staging) -> Result<()> {
        record::write_named(&staging.path(NAME)?, version2::FORMAT, &version2::File::of(self))
    }

    /// Whether a folder holds a finished run.
    pub fn is_in(folder: &Path) -> bool {
        ["summary.json", NAME].iter().all(|name| folder.join(name).is_file())
    }

    /// Opens a run that got as far as its grid, whichever release wrote it.
    pub fn open(folder: &Path) -> Result<Self> {
        if !Self::is_in(folder) {
            return Err(Error::input("holds no finished run", "Give the `output` folder of `icemass run`")
                .in_file(folder));
        }
        let path = folder.join(NAME);
        let file = if record::is_in_format(&path, version1::FORMAT) {
            record::read::<version1::File>(&path, version1::FORMAT)?.migrate()
        } else {
            record::read(&path, version2::FORMAT)
        };
        let run = file.and_then(version2::File::into_run).map_err(|error| error.in_file(&path))?;
        if !run.findings.has_other_technique() {
            run.main().map_err(|error| error.in_file(folder))?;
        }
        Ok(run)
    }
}
