//! Opening files with GDAL, and hearing of its failures.

use gdal::errors::CplErrType;
use gdal::{Dataset, DatasetOptions, GdalOpenFlags};
use std::cell::RefCell;
use std::path::Path;
use std::sync::Once;

thread_local! {
    static FAILURE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Keeps GDAL's messages off the terminal, for [`take_failure`] to collect.
pub(crate) fn listen() {
    static START: Once = Once::new();
    START.call_once(|| {
        gdal::config::set_error_handler(|class, _, message| {
            if matches!(class, CplErrType::Failure | CplErrType::Fatal) {
                FAILURE.set(Some(message.to_owned()));
            }
        });
    });
}

/// The latest failure on this thread. GDAL reports some, such as a cut shapefile, in no other way.
pub(crate) fn take_failure() -> Option<String> {
    FAILURE.take()
}

/// Opens a file as a raster or as vectors, if it is one.
pub(crate) fn open(path: &Path, open_flags: GdalOpenFlags) -> Option<Dataset> {
    listen();
    take_failure();
    Dataset::open_ex(path, DatasetOptions { open_flags, ..DatasetOptions::default() }).ok()
}
