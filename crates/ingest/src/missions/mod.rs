//! One reader for each format, and the choice among them.

mod atm;
mod cryosat;
mod envisat;
mod eolis;
mod ers;
mod fdr4alt;
mod glas;
mod icesat2;
mod product;
mod table;
mod table_sensors;

pub(crate) use icesat2::{ATL06, ATL11, BEAMS};

use crate::edition::Edition;
use crate::records::Records;
use crate::{AltimetrySource, IngestSettings};
use icemass_core::{Error, Result};
use icemass_geoio::cf::CfFile;
use icemass_geoio::hdf::Granule;
use icemass_geoio::{Kind, parquet};
use product::{Cf, Product};

/// What is asked of a reader.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(crate) enum Wish {
    Records,
    /// No records: only that the format is known.
    Recognition,
}

/// A variable that only this format has, and its reader.
type Reader<'a> = (&'static str, fn(&Cf<'a>) -> Result<Records>);
/// A file whose format is known, and that has only to be read.
type Recognised<'a> = Box<dyn FnOnce() -> Result<Records> + 'a>;

fn netcdf_readers<'a>() -> [Reader<'a>; 7] {
    [
        ("time_20hz", ers::read),
        ("time_20", envisat::read),
        ("time_20_ku", cryosat::read_level_2),
        (fdr4alt::HEIGHT, fdr4alt::read),
        ("is_swath", eolis::read),
        ("input_file_id", eolis::read),
        ("surface_type", cryosat::read_tempo),
    ]
}

fn recognise<'a>(source: &'a AltimetrySource, settings: &'a IngestSettings) -> Result<Recognised<'a>> {
    if atm::is_empty_flight(source) {
        return Ok(Box::new(|| Ok(atm::empty())));
    }
    if parquet::is_parquet(&source.path) {
        return Ok(Box::new(|| table::read_parquet(source, settings)));
    }
    let kind = Kind::of(&source.path)?;
    if kind == Kind::Text {
        let read = if atm::recognises(source)? { atm::read } else { table::read };
        return Ok(Box::new(move || read(source, settings)));
    }
    let mut is_netcdf = kind == Kind::ClassicNetcdf;
    if kind == Kind::Hdf5 {
        let granule = Product { file: Granule::open(&source.path)?, source, settings };
        if glas::recognises(&granule) {
            return Ok(Box::new(move || glas::read(&granule)));
        }
        if let Some(read) = icesat2::reader(&granule) {
            return Ok(Box::new(move || read(&granule)));
        }
        is_netcdf = granule.has("expert") || netcdf_readers().iter().any(|(name, _)| granule.has(name));
        if ["delta_h", "dhdt_lag1"].iter().any(|group| granule.has(group)) {
            return Err(Error::input(
                "is ATL15, which holds maps and no tracks",
                "Give it as `inputs.rate_grid`, with `variable: delta_h/delta_h`",
            ));
        }
    }
    if is_netcdf {
        let product = Product { file: CfFile::open(&source.path)?, source, settings };
        if let Some((_, read)) = netcdf_readers().into_iter().find(|(name, _)| product.has(name)) {
            return Ok(Box::new(move || read(&product)));
        }
    }
    let head = icemass_geoio::text::head(&source.path).unwrap_or_default();
    if let Some((before, _)) =
        head.split_once('\0').filter(|_| 100 * head.matches(|c| c < '\t').count() < head.len())
    {
        let cause = format!("is text with a NUL byte on line {}", before.matches('\n').count() + 1);
        return Err(Error::input(cause, "Remove it, or export the file again"));
    }
    let fix = "Give granules of ICESat, ICESat-2, ERS, Envisat, CryoSat-2 or ATM, or a table of heights as text or Parquet";
    Err(Error::input("is not an altimetry file that icemass reads", fix))
}

/// Whether a file can be read without a library that damage could crash.
pub(crate) fn is_plain(source: &AltimetrySource) -> Result<bool> {
    Ok(atm::is_empty_flight(source)
        || (!parquet::is_parquet(&source.path) && Kind::of(&source.path)? == Kind::Text))
}

/// Opens a file in this process.
pub(crate) fn read(source: &AltimetrySource, settings: &IngestSettings, wish: Wish) -> Result<Records> {
    let mut records = match (recognise(source, settings), wish) {
        (Ok(read), Wish::Records) => read(),
        (found, _) => found.map(|_| Records::default()),
    }
    .map_err(|error| error.in_file(&source.path))?;
    if records.edition.is_none() && records.format != table::FORMAT {
        records.edition = Edition::of_name(&source.file_name());
    }
    Ok(records)
}
