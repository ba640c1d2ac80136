//! The fits of one lot of shots.

use super::joined::Part;
use crate::coverage;
use crate::dem::Dem;
use crate::fitting::joined::Fitted;
use crate::ingest::StoredShots;
use crate::region::Region;
use icemass_core::time::Period;
use icemass_core::{Block, Census, Lot, Result, Shots};
use icemass_corrections::BiasSettings;
use icemass_dhdt::{DhdtSettings, Method, Reference, Stored};
use icemass_ingest::Culling;
use icemass_store::{Kept, Key};
use serde::Serialize;

/// What a shot takes while its lot is fitted, with the copies that the methods make.
const SHOT_BYTES: f64 = 200.0;

type DemHeights<'a> = dyn Fn(&[[f64; 2]]) -> Result<Vec<f64>> + Sync + 'a;

/// Subtracts the bias and fits the rates. Its key needs only that of the shots.
#[derive(Serialize)]
pub(crate) struct Fitting<'a, S = Kept<StoredShots>> {
    /// None if the run stops before it fits.
    pub(crate) settings: Option<&'a DhdtSettings>,
    pub(crate) bias: Option<&'a BiasSettings>,
    pub(crate) period: Period,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) left_out: Option<&'a icemass_core::LeftOut>,
    /// Whether the main method keeps its heights through time.
    pub(crate) keeps_anomalies: bool,
    pub(crate) shots: &'a S,
    pub(crate) region: &'a Kept<Region>,
    /// If a method reads it.
    pub(crate) dem: Option<&'a Kept<Dem>>,
}

impl<S> Fitting<'_, S> {
    /// The main one first.
    pub(super) fn methods(&self) -> Vec<Method> {
        self.settings.map_or(Vec::new(), DhdtSettings::methods)
    }

    /// How far beyond a block a method looks; `None` if it draws on all blocks.
    pub(super) fn reach_m(&self, method: Method) -> Option<f64> {
        self.settings?.margin_m(method)
    }

    pub(super) fn margin_m(&self) -> f64 {
        self.methods().into_iter().filter_map(|method| self.reach_m(method)).fold(0.0, f64::max)
    }
}

impl Fitting<'_> {
    /// The time that the rates stand for.
    pub(crate) fn span_s(&self) -> [f64; 2] {
        coverage::span_s(self.period, self.shots.ingested.span_s)
    }

    /// The time, if it changes any rate.
    fn fitted_span_s(&self) -> Option<[f64; 2]> {
        self.settings?.reads_period().then(|| self.span_s())
    }

    /// The key of some work on some `blocks`. Files that do not reach them are no part of it.
    pub(crate) fn key_in(&self, stage: &'static str, blocks: &[Option<Block>]) -> Key {
        let Self { settings, bias, period, left_out, keeps_anomalies, shots, region, dem } = *self;
        let shots = &shots.keys_in(blocks, self.margin_m());
        let near = Fitting { settings, bias, period, left_out, keeps_anomalies, shots, region, dem };
        Key::new(stage, &(near, blocks, self.fitted_span_s(), self.shots.dem_shift))
    }

    pub(crate) fn shots_in(&self, block: Block) -> usize {
        self.shots.ingested.count(block, self.margin_m())
    }

    /// The memory that a block takes, a lot at a time.
    pub(crate) fn block_bytes(&self, block: Block) -> f64 {
        self.shots.most_loaded(block, self.margin_m()) as f64 * SHOT_BYTES
    }

    /// Takes out the bias, and the shots that are held back for a test.
    fn correct(&self, shots: &mut Shots) -> Result<()> {
        if let Some(left_out) = self.left_out {
            left_out.remove_from(shots);
        }
        if let Some(settings) = self.bias {
            settings.bias()?.remove_from(shots);
        }
        Ok(())
    }

    /// A lot's shots without their bias, and its part without any fit.
    pub(crate) fn load(&self, lot: Lot) -> Result<(Shots, Part)> {
        self.corrected(lot, self.shots.load(lot, self.margin_m())?)
    }

    /// The same, of shots that are loaded already.
    pub(crate) fn corrected(
        &self,
        lot: Lot,
        (mut shots, dropped): (Shots, Culling),
    ) -> Result<(Shots, Part)> {
        self.correct(&mut shots)?;
        let part = Part {
            block: Some(lot.block),
            dropped,
            census: Census::of(shots.passes(), |place_m| lot.holds(place_m)),
            has_repeats: shots.tracks.iter().any(|track| track.passes.len() > 1),
            fits: Vec::new(),
        };
        Ok((shots, part))
    }

    pub(crate) fn dem_m(&self) -> Option<Box<DemHeights<'_>>> {
        let dem = self.dem?;
        let as_given = |places_m: &[[f64; 2]]| dem.raster.interpolate(&self.region.crs, places_m);
        Some(Box::new(move |places_m| match &self.shots.dem_shift {
            Some(shift) => shift.heights_m(&as_given, places_m),
            None => as_given(places_m),
        }))
    }

    fn settings_of(&self, method: Method) -> DhdtSettings {
        let mut settings = self.settings.cloned().unwrap_or_default();
        settings.period_s = self.fitted_span_s();
        settings.keeps_anomalies = self.keeps_anomalies && self.methods().first() == Some(&method);
        settings
    }

    pub(super) fn fit(&self, lot: Lot) -> Result<Part> {
        let (shots, mut part) = self.load(lot)?;
        let dem_m = self.dem_m();
        let outline_at = &|place_m| self.region.outlines.at(place_m);
        let time_s = self.dem.and_then(|dem| dem.time_s);
        let dem = dem_m.as_deref().map(|heights_m| Reference { heights_m, time_s, outline_at });
        for method in self.methods().into_iter().filter(|&method| self.reach_m(method).is_some()) {
            let settings = self.settings_of(method);
            let (rates, tally) = icemass_dhdt::rates(&shots, Some(lot), method, &settings, dem, &())?;
            part.fits.push((method, rates, tally));
        }
        Ok(part)
    }

    pub(super) fn fit_series(&self) -> Result<Part> {
        let load = &|lot, margin_m| {
            let (mut shots, _) = self.shots.load(lot, margin_m)?;
            self.correct(&mut shots).map(|()| shots)
        };
        let lots = &|block| self.shots.lots(block);
        let stored = Stored { blocks: &self.shots.ingested.blocks(), lots, load };
        let method = Method::CrossoverSeries;
        let (rates, tally) = icemass_dhdt::crossover_series(&stored, &self.settings_of(method))?;
        Ok(Part { fits: vec![(method, rates, tally)], ..Part::default() })
    }

    /// Adds up the parts of all tiles.
    pub(crate) fn join(&self, parts: Vec<Part>) -> Fitted {
        Fitted::of(self.shots, self.methods(), self.span_s(), parts)
    }
}
