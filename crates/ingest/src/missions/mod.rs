//! One reader for each format, and the choice among them.

mod glas;
pub(crate) mod table;

use crate::records::Records;
use crate::{AltimetrySource, IngestSettings};
use icemass_core::{Error, Result};
use icemass_geoio::Kind;
use icemass_geoio::hdf::Granule;

/// A file whose format is known.
enum Format {
    Glas(Granule),
    Table,
}

fn recognise(source: &AltimetrySource) -> Result<Format> {
    let format = match Kind::of(&source.path)? {
        Kind::Hdf5 => Some(Granule::open(&source.path)?).filter(glas::recognises).map(Format::Glas),
        Kind::Text => Some(Format::Table),
        _ => None,
    };
    format.ok_or_else(|| {
        let fix = "Give ICESat GLAH12, GLAH06 or GLAH14 granules, or a text table of heights; unpack any archive first";
        Error::input("is not an altimetry file that icemass reads", fix).in_file(&source.path)
    })
}

pub(crate) fn read(source: &AltimetrySource, settings: &IngestSettings) -> Result<Records> {
    match recognise(source)? {
        Format::Glas(granule) => glas::read(&granule, settings),
        Format::Table => table::read(source, settings),
    }
    .map_err(|error| error.in_file(&source.path))
}

/// Checks that a granule opens and is of a known kind, or that a table reads.
pub fn check(source: &AltimetrySource, settings: &IngestSettings) -> Result<()> {
    match recognise(source)? {
        Format::Table => read(source, settings).map(drop),
        _ => Ok(()),
    }
}
