//! From a path to its records: unpacked if need be, and in another process where damage could crash this one.

use crate::missions::{self, Wish};
use crate::records::Records;
use crate::{AltimetrySource, IngestSettings};
use icemass_core::Result;
use icemass_geoio::cf::CfFile;
use icemass_geoio::parquet::{Parquet, is_parquet};
use icemass_geoio::{Unpacked, apart};
use std::path::Path;

fn open(source: &AltimetrySource, settings: &IngestSettings, wish: Wish) -> Result<Records> {
    Unpacked::one(&source.path, None)?.read(|path| {
        let source =
            AltimetrySource { path: path.to_owned(), archive: Some(source.path.clone()), ..source.clone() };
        if missions::is_plain(&source)? {
            return missions::read(&source, settings, Wish::Records);
        }
        let found = apart::ask::<Option<Records>>(path, Some(&(&source, settings, wish))).transpose()?;
        found.flatten().map_or_else(|| missions::read(&source, settings, wish), Ok)
    })
}

/// Opens files for another process, until its questions end.
pub fn serve() -> std::io::Result<()> {
    apart::serve(|path, question: Option<(AltimetrySource, IngestSettings, Wish)>| match question {
        Some((source, settings, wish)) => missions::read(&source, &settings, wish).map(Some),
        None => {
            CfFile::try_out(path);
            Ok(None)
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

/// About the most memory that reading a file takes.
pub fn reading_bytes(path: &Path) -> f64 {
    /// Text or a compressed granule takes up to this many times its size.
    const SWELLING: f64 = 8.0;
    const PARQUET_ROW_BYTES: f64 = 400.0;
    if is_parquet(path) {
        return Parquet::open(path).map_or(0.0, |file| PARQUET_ROW_BYTES * file.rows() as f64);
    }
    SWELLING * icemass_geoio::unpacked_bytes(path) as f64
}
