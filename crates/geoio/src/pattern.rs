//! Globs, which name several files at once.

use icemass_core::{Error, Result};
use std::path::{Path, PathBuf};

/// The files that a glob matches, in order; perhaps none. What exists under the very name is taken as it is.
pub fn matching(pattern: &Path) -> Result<Vec<PathBuf>> {
    if pattern.exists() {
        return Ok(vec![pattern.to_owned()]);
    }
    // macOS leaves hidden ._ files beside real ones, and they are not data.
    let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let matches = glob::glob_with(&pattern.to_string_lossy(), options).map_err(|cause| {
        Error::input(
            format!("`{}` is not a valid glob ({cause})", pattern.display()),
            "Use * for any name and ** for any folders",
        )
    })?;
    let mut files = Vec::new();
    for found in matches {
        files.push(found.map_err(|cause| Error::unreadable(cause.path(), cause.error()))?);
    }
    files.retain(|path| !path.is_dir());
    Ok(files)
}
