//! The stages that work on shots, a tile of blocks at a time. Only one lot of each tile is in memory at once.

use crate::coverage;
use crate::dem::Dem;
use crate::ingest::StoredShots;
use crate::region::Region;
use icemass_core::time::Period;
use icemass_core::units::M_PER_KM;
use icemass_core::{Block, Census, Extent, Lot, Rates, Result, Sensor, Shots};
use icemass_corrections::BiasSettings;
use icemass_dhdt::{DhdtSettings, Method, Stored, Tally};
use icemass_ingest::{Culling, Ingested};
use icemass_store::{Kept, Key, Log, Step};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// What a shot takes while its lot is fitted, with the copies that the methods make.
const SHOT_BYTES: f64 = 200.0;

type DemHeights<'a> = dyn Fn(&[[f64; 2]]) -> Result<Vec<f64>> + Sync + 'a;

/// Some blocks in order; or just `None`, which stands for the method that draws on all blocks.
#[derive(Serialize)]
pub(crate) struct Tile(Vec<Option<Block>>);

/// What one lot gives.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Part {
    block: Option<Block>,
    dropped: Culling,
    census: Census,
    has_repeats: bool,
    fits: Vec<(Method, Rates, Tally)>,
}

/// What all give.
pub(crate) struct Fitted {
    pub(crate) culling: Culling,
    pub(crate) files_skipped: usize,
    pub(crate) is_simulated: bool,
    pub(crate) releases: BTreeSet<u32>,
    pub(crate) census: Census,
    /// The time that the rates stand for.
    pub(crate) span_s: [f64; 2],
    /// The first and the last time of each sensor.
    pub(crate) spans_s: BTreeMap<Sensor, [f64; 2]>,
    /// Whether any track was flown twice.
    pub(crate) has_repeats: bool,
    /// The main method's first.
    pub(crate) fits: Vec<(Method, Rates, Tally)>,
}

/// Subtracts the bias and fits the rates. Its key needs only that of the shots.
#[derive(Serialize)]
pub(crate) struct Fitting<'a, S = Kept<StoredShots>> {
    /// None if the run stops before it fits.
    pub(crate) settings: Option<&'a DhdtSettings>,
    pub(crate) bias: Option<&'a BiasSettings>,
    pub(crate) period: Period,
    /// Whether the main method keeps its heights through time.
    pub(crate) keeps_anomalies: bool,
    pub(crate) shots: &'a S,
    pub(crate) region: &'a Kept<Region>,
    /// If a method reads it.
    pub(crate) dem: Option<&'a Kept<Dem>>,
}

/// One tile's share of that.
#[derive(Serialize)]
pub(crate) struct FittingTile<'a> {
    pub(crate) fitting: &'a Fitting<'a>,
    pub(crate) tile: &'a Tile,
}

impl Step for FittingTile<'_> {
    const NAME: &'static str = "dhdt";
    type Output = Vec<Part>;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let mut parts = Vec::new();
        for &block in &self.tile.0 {
            match block {
                Some(block) if self.fitting.shots_in(block) == 0 => {}
                Some(block) => {
                    for lot in self.fitting.shots.lots(block)? {
                        parts.push(self.fitting.fit(lot)?);
                    }
                }
                None => parts.push(self.fitting.fit_series()?),
            }
        }
        log.progress.advance(1);
        Ok(parts)
    }

    fn key(&self) -> Key {
        self.fitting.key_in(Self::NAME, &self.tile.0)
    }
}

impl<S> Fitting<'_, S> {
    /// The main one first.
    fn methods(&self) -> Vec<Method> {
        self.settings.map_or(Vec::new(), DhdtSettings::methods)
    }

    /// How far beyond a block a method looks; `None` if it draws on all blocks.
    fn reach_m(&self, method: Method) -> Option<f64> {
        self.settings?.margin_m(method)
    }

    fn margin_m(&self) -> f64 {
        self.methods().into_iter().filter_map(|method| self.reach_m(method)).fold(0.0, f64::max)
    }

    /// Those within a margin of the ice.
    pub(crate) fn blocks(&self) -> BTreeSet<Block> {
        let region = self.region;
        let reach_m = region.grid.cell_m / 2.0 + self.margin_m() + 1.0;
        let around = |centre_m: [f64; 2]| {
            Block::touching(Extent {
                min_m: centre_m.map(|m| m - reach_m),
                max_m: centre_m.map(|m| m + reach_m),
            })
        };
        region.cells.iter().flat_map(|&cell| around(region.grid.centre_m(cell))).collect()
    }

    /// Those blocks, in squares.
    pub(crate) fn tiles(&self, tile_km: f64) -> Vec<Tile> {
        let side_blocks = (tile_km * M_PER_KM / Block::SIDE_M).ceil() as i32;
        let mut tiles: BTreeMap<[i32; 2], Vec<Option<Block>>> = BTreeMap::new();
        self.blocks().into_iter().for_each(|block| {
            tiles.entry(block.0.map(|index| index.div_euclid(side_blocks))).or_default().push(Some(block))
        });
        let whole =
            self.methods().into_iter().any(|method| self.reach_m(method).is_none()).then(|| vec![None]);
        whole.into_iter().chain(tiles.into_values()).map(Tile).collect()
    }
}

impl Fitting<'_> {
    /// The time that the rates stand for.
    pub(crate) fn span_s(&self) -> [f64; 2] {
        coverage::span_s(self.period, self.shots.ingested.span_s)
    }

    /// The same, if it changes any rate.
    fn fitted_span_s(&self) -> Option<[f64; 2]> {
        self.settings?.reads_period().then(|| self.span_s())
    }

    /// The key of some work on some `blocks`. Files that do not reach them are no part of it.
    pub(crate) fn key_in(&self, stage: &'static str, blocks: &[Option<Block>]) -> Key {
        let Self { settings, bias, period, keeps_anomalies, shots, region, dem } = *self;
        let shots = &shots.keys_in(blocks, self.margin_m());
        let near = Fitting { settings, bias, period, keeps_anomalies, shots, region, dem };
        Key::new(stage, &(near, blocks, self.fitted_span_s()))
    }

    pub(crate) fn shots_in(&self, block: Block) -> usize {
        self.shots.ingested.count(block, self.margin_m())
    }

    /// The memory that a block takes, a lot at a time.
    pub(crate) fn block_bytes(&self, block: Block) -> f64 {
        self.shots.most_loaded(block, self.margin_m()) as f64 * SHOT_BYTES
    }

    /// The same for `crossover_series`: its nodes, and the fullest block.
    fn series_bytes(&self) -> f64 {
        let (blocks, [start_s, end_s]) = (self.shots.ingested.blocks(), self.shots.ingested.span_s);
        let fullest = blocks.iter().map(|&block| self.block_bytes(block)).fold(0.0, f64::max);
        fullest + self.settings.map_or(0.0, |settings| settings.node_bytes(blocks.len(), end_s - start_s))
    }

    /// That of a tile's fullest.
    pub(crate) fn bytes(&self, tile: &Tile) -> f64 {
        let bytes = |block: &Option<Block>| {
            block.map_or_else(|| self.series_bytes(), |block| self.block_bytes(block))
        };
        tile.0.iter().map(bytes).fold(0.0, f64::max)
    }

    /// The shots in and around a lot without their bias, and what was dropped of its own.
    fn unbiased(&self, lot: Lot, margin_m: f64) -> Result<(Shots, Culling)> {
        let (mut shots, dropped) = self.shots.load(lot, margin_m)?;
        if let Some(settings) = self.bias {
            settings.bias()?.remove_from(&mut shots);
        }
        Ok((shots, dropped))
    }

    /// A lot's shots without their bias, and its part without any fit.
    pub(crate) fn load(&self, lot: Lot) -> Result<(Shots, Part)> {
        let (shots, dropped) = self.unbiased(lot, self.margin_m())?;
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
        Some(Box::new(|places_m| dem.raster.interpolate(&self.region.crs, places_m)))
    }

    fn settings_of(&self, method: Method) -> DhdtSettings {
        let mut settings = self.settings.cloned().unwrap_or_default();
        settings.period_s = self.fitted_span_s();
        settings.keeps_anomalies = self.keeps_anomalies && self.methods().first() == Some(&method);
        settings
    }

    fn fit(&self, lot: Lot) -> Result<Part> {
        let ((shots, mut part), dem_m) = (self.load(lot)?, self.dem_m());
        for method in self.methods().into_iter().filter(|&method| self.reach_m(method).is_some()) {
            let (settings, dem_m) = (self.settings_of(method), dem_m.as_deref().map(|dem_m| dem_m as _));
            let (rates, tally) = icemass_dhdt::rates(&shots, Some(lot), method, &settings, dem_m, &())?;
            part.fits.push((method, rates, tally));
        }
        Ok(part)
    }

    fn fit_series(&self) -> Result<Part> {
        let load = &|lot, margin_m| self.unbiased(lot, margin_m).map(|(shots, _)| shots);
        let lots = &|block| self.shots.lots(block);
        let (stored, method) =
            (Stored { blocks: &self.shots.ingested.blocks(), lots, load }, Method::CrossoverSeries);
        let (rates, tally) = icemass_dhdt::crossover_series(&stored, &self.settings_of(method))?;
        Ok(Part { fits: vec![(method, rates, tally)], ..Part::default() })
    }

    /// Adds up the parts of all tiles.
    pub(crate) fn join(&self, mut parts: Vec<Part>) -> Fitted {
        let Ingested { ref culling, ref releases, is_simulated, .. } = self.shots.ingested;
        let (mut culling, releases, files_skipped) =
            (culling.clone(), releases.clone(), self.shots.files_skipped);
        parts.sort_by_key(|part| part.block);
        let (mut census, has_repeats) = (Census::default(), parts.iter().any(|part| part.has_repeats));
        let mut fits: Vec<(Method, Vec<Rates>, Tally)> =
            self.methods().into_iter().map(|method| (method, Vec::new(), Tally::default())).collect();
        for part in parts {
            culling.add(&part.dropped);
            census.add(&part.census);
            for (method, rates, tally) in part.fits {
                if let Some((_, all, sum)) = fits.iter_mut().find(|fit| fit.0 == method) {
                    all.push(rates);
                    sum.add(&tally);
                }
            }
        }
        let fits = fits
            .into_iter()
            .map(|(method, rates, tally)| (method, icemass_dhdt::join(method, rates), tally))
            .collect();
        Fitted {
            culling,
            files_skipped,
            is_simulated,
            releases,
            census,
            span_s: self.span_s(),
            spans_s: self.shots.ingested.spans_s.clone(),
            has_repeats,
            fits,
        }
    }
}
