//! The record from heights: each lot's shots become sites, and each window's sites a piece of the record.

use super::guides::Guides;
use crate::fitting::{Fitting, Part};
use icemass_core::{Epochs, Error, Lot, Result};
use icemass_record::{Piece, ShotCounts, Site, Window};
use icemass_store::{Kept, Key, Log, Memo, Step, Store};
use serde::{Deserialize, Serialize};

/// What a window takes while it is fitted, and what each of its visits adds, as measured.
pub(crate) const WINDOW_BYTES: f64 = 90e6;
pub(crate) const VISIT_BYTES: f64 = 250.0;

/// Takes the static surface out of one lot's shots.
#[derive(Serialize)]
pub(crate) struct Surveying<'a> {
    fitting: &'a Fitting<'a>,
    lot: Lot,
    #[serde(skip)]
    normal_points: Memo<'a>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Surveyed {
    pub(crate) part: Part,
    pub(crate) counts: ShotCounts,
    pub(crate) visits: usize,
    /// Several windows read them, and they unpack far quicker from this than from the store's own format.
    #[serde(with = "serde_bytes")]
    sites: Vec<u8>,
}

impl Surveyed {
    pub(crate) fn sites(&self) -> Result<Vec<Site>> {
        postcard::from_bytes(&self.sites).map_err(unpackable)
    }

    /// Frees their memory.
    pub(crate) fn without_sites(self) -> Self {
        Self { sites: Vec::new(), ..self }
    }
}

fn unpackable(cause: postcard::Error) -> Error {
    Error::other(format!("a record's sites cannot be stored ({cause})"), "Run again with `--force`")
}

impl<'a> Surveying<'a> {
    pub(crate) fn new(fitting: &'a Fitting<'a>, lot: Lot, store: &'a Store) -> Self {
        let normal_points = Memo::new(store, Key::new("normal_points", &(fitting.region, lot)));
        Self { fitting, lot, normal_points }
    }
}

impl Step for Surveying<'_> {
    const NAME: &'static str = "sites";
    type Output = Surveyed;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let &Self { fitting, lot, ref normal_points } = self;
        let cell_m = fitting.region.grid.cell_m;
        let loaded = if icemass_record::takes_normal_points(cell_m) {
            fitting.shots.load_condensed(lot, normal_points)?
        } else {
            fitting.shots.load(lot, 0.0)?
        };
        let (shots, part) = fitting.corrected(lot, loaded)?;
        let dem_m = fitting.dem_m();
        let (sites, counts) =
            icemass_record::sites(&shots, lot, cell_m, dem_m.as_deref().map(|dem_m| dem_m as _))?;
        log.progress.advance(1);
        let visits = sites.iter().map(Site::visits).sum();
        Ok(Surveyed { part, counts, visits, sites: postcard::to_stdvec(&sites).map_err(unpackable)? })
    }

    fn key(&self) -> Key {
        Key::new(Self::NAME, &(self.fitting.key_in(Self::NAME, &[Some(self.lot.block)]), self.lot))
    }
}

/// Fits one window. Its key needs only that of the sites.
#[derive(Serialize)]
pub(crate) struct FittingWindow<'a, S = Kept<Vec<Site>>> {
    pub(crate) window: &'a Window,
    pub(crate) sites: &'a S,
    pub(crate) epochs: &'a Epochs,
    pub(crate) guides: Guides<'a>,
}

impl Step for FittingWindow<'_> {
    const NAME: &'static str = "record";
    type Output = Option<Piece>;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let piece =
            icemass_record::fit(self.window, self.sites, self.epochs, &|places_m| self.guides.at(places_m))?;
        log.progress.advance(1);
        Ok(piece)
    }
}
