//! From a path to its records: unpacked if need be, and in another process where damage could crash this one.

use crate::missions::{self, Wish};
use crate::records::Records;
use crate::{AltimetrySource, IngestSettings, isolation};
use icemass_core::Result;
use icemass_geoio::Unpacked;

fn open(source: &AltimetrySource, settings: &IngestSettings, wish: Wish) -> Result<Records> {
    Unpacked::one(&source.path, None)?.read(|path| {
        let source = AltimetrySource { path: path.to_owned(), ..source.clone() };
        if missions::is_plain(&source)? {
            missions::read(&source, settings, Wish::Records)
        } else {
            isolation::read(&source, settings, wish)
        }
    })
}

pub(crate) fn read(source: &AltimetrySource, settings: &IngestSettings) -> Result<Records> {
    open(source, settings, Wish::Records)
}

/// Checks that a granule opens and is of a known kind, or that a text file reads.
pub fn check(source: &AltimetrySource, settings: &IngestSettings) -> Result<()> {
    open(source, settings, Wish::Recognition).map(drop)
}
