//! What outlines are read for, and how many names that allows.

use icemass_core::{Error, Result};

/// Each basin gets a file and a row in every table.
pub(super) const MAX_BASINS: usize = 2000;

/// What outlines are read for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Each needs its name.
    Basins,
    /// All are ice, whatever their names.
    Mask,
}

impl Purpose {
    /// Refuses polygons that have too many different names.
    pub(super) fn admit(self, names: usize) -> Result<()> {
        if self == Self::Basins && names > MAX_BASINS {
            return Err(Error::input(
                format!("has over {MAX_BASINS} different names, which is the limit for basins"),
                "Choose a `field` that names regions, or keep some by `where`; or give it as the `mask`",
            ));
        }
        Ok(())
    }
}
