//! The record from heights: each block's shots become sites, and each window's sites a piece of the record.

use super::guides::Guides;
use crate::fitting::{Fitting, Part};
use icemass_core::{Block, Epochs, Lot, Result};
use icemass_record::{Piece, ShotCounts, Site, Window};
use icemass_store::{Kept, Key, Log, Step};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// What a window takes while it is fitted, and what each of its visits adds, as measured.
pub(crate) const WINDOW_BYTES: f64 = 90e6;
pub(crate) const VISIT_BYTES: f64 = 250.0;

/// Takes the static surface out of one block's shots.
#[derive(Serialize)]
pub(crate) struct Surveying<'a> {
    pub(crate) fitting: &'a Fitting<'a>,
    pub(crate) block: Block,
    /// Whether there is room for a lot on each thread.
    #[serde(skip)]
    pub(crate) has_room: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Surveyed {
    /// One for each of its lots.
    pub(crate) parts: Vec<Part>,
    pub(crate) counts: ShotCounts,
    pub(crate) sites: Vec<Site>,
}

impl Step for Surveying<'_> {
    const NAME: &'static str = "sites";
    type Output = Surveyed;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let &Self { fitting, block, has_room } = self;
        let dem_m = fitting.dem_m();
        let survey = |&lot: &Lot| {
            let (shots, part) = fitting.load(lot)?;
            let dem_m = dem_m.as_deref().map(|dem_m| dem_m as _);
            Ok((part, icemass_record::sites(&shots, lot, fitting.region.grid.cell_m, dem_m)?))
        };
        let lots = fitting.shots.lots(block)?;
        let surveys: Vec<Result<_>> = if has_room {
            lots.par_iter().with_max_len(1).map(survey).collect()
        } else {
            lots.iter().map(survey).collect()
        };
        let mut found = Surveyed::default();
        for survey in surveys {
            let (part, (sites, counts)) = survey?;
            found.parts.push(part);
            found.counts.add(&counts);
            found.sites.extend(sites);
        }
        log.progress.advance(1);
        Ok(found)
    }

    fn key(&self) -> Key {
        self.fitting.key_in(Self::NAME, &[Some(self.block)])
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
