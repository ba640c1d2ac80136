//! One reader for each format, and the choice among them.

mod atm;
mod cryosat;
mod envisat;
mod ers;
mod glas;
mod icesat2;
pub(crate) mod table;

pub(crate) use icesat2::{ATL06, ATL11};

use crate::isolation::{self, Wish};
use crate::records::Records;
use crate::{AltimetrySource, IngestSettings};
use icemass_core::{Error, Result};
use icemass_geoio::Kind;
use icemass_geoio::cf::CfFile;
use icemass_geoio::hdf::Granule;

/// An open file, whose variables go by the names that the config gives them.
pub(super) struct Product<'a, F> {
    file: F,
    source: &'a AltimetrySource,
    settings: &'a IngestSettings,
}

type Hdf<'a> = Product<'a, Granule>;
type Cf<'a> = Product<'a, CfFile>;
/// A variable that only this format has, and its reader.
type Reader<P> = (&'static str, fn(&P) -> Result<Records>);

impl Hdf<'_> {
    fn has(&self, name: &str) -> bool {
        self.file.has(&self.source.variable(name))
    }

    fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        self.file.numbers(&self.source.variable(name))
    }
}

impl Cf<'_> {
    fn has(&self, name: &str) -> bool {
        self.file.has(&self.source.variable(name))
    }

    fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        self.file.numbers(&self.source.variable(name))
    }

    /// Time, longitude, latitude and height.
    fn four(&self, names: [&str; 4]) -> Result<[Vec<f64>; 4]> {
        let [time, lon, lat, height] = names.map(|name| self.numbers(name));
        Ok([time?, lon?, lat?, height?])
    }

    /// A variable with a value for each record, that some editions lack. Its absence is noted, with its consequence.
    fn optional(&self, name: &str, records: &mut Records, consequence: &str) -> Result<Option<Vec<f64>>> {
        if self.has(name) || self.source.variables.contains_key(name) {
            return records.matching(self.numbers(name)?, name).map(Some);
        }
        records.notes.push(format!("{} files without `{name}` {consequence}", records.format));
        Ok(None)
    }
}

/// A file whose format is known, and that has only to be read.
type Recognised<'a> = Box<dyn FnOnce() -> Result<Records> + 'a>;

fn recognise<'a>(source: &'a AltimetrySource, settings: &'a IngestSettings) -> Result<Recognised<'a>> {
    let kind = Kind::of(&source.path)?;
    if kind == Kind::Text {
        return Ok(if atm::recognises(source)? {
            Box::new(|| atm::read(source, settings))
        } else {
            Box::new(|| table::read(source, settings))
        });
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
        is_netcdf = cf_readers().iter().any(|(name, _)| granule.has(name));
    }
    if let Some(file) = is_netcdf.then(|| CfFile::open(&source.path)).transpose()? {
        let product = Product { file, source, settings };
        if let Some((_, read)) = cf_readers().into_iter().find(|(name, _)| product.has(name)) {
            return Ok(Box::new(move || read(&product)));
        }
    }
    let fix = "Give granules of ICESat, ICESat-2, ERS, Envisat, CryoSat-2 or ATM, or a text table of heights; unpack any archive first";
    Err(Error::input("is not an altimetry file that icemass reads", fix).in_file(&source.path))
}

fn cf_readers<'a>() -> [Reader<Cf<'a>>; 4] {
    [
        ("time_20hz", ers::read),
        ("time_20", envisat::read),
        ("time_20_ku", cryosat::read_level_2),
        ("surface_type", cryosat::read_tempo),
    ]
}

/// Opens a file in this process.
pub(crate) fn read_here(source: &AltimetrySource, settings: &IngestSettings, wish: Wish) -> Result<Records> {
    let read = recognise(source, settings)?;
    match wish {
        Wish::Records => read().map_err(|error| error.in_file(&source.path)),
        Wish::Recognition => Ok(Records::default()),
    }
}

fn open(source: &AltimetrySource, settings: &IngestSettings, wish: Wish) -> Result<Records> {
    match Kind::of(&source.path)? {
        Kind::Text => read_here(source, settings, Wish::Records),
        _ => isolation::read(source, settings, wish),
    }
}

pub(crate) fn read(source: &AltimetrySource, settings: &IngestSettings) -> Result<Records> {
    open(source, settings, Wish::Records)
}

/// Checks that a granule opens and is of a known kind, or that a text file reads.
pub fn check(source: &AltimetrySource, settings: &IngestSettings) -> Result<()> {
    open(source, settings, Wish::Recognition).map(drop)
}
