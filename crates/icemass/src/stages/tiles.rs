//! The stages that work on shots, a tile of blocks at a time. Only one block of each tile is in memory at once.

use super::{Context, ingest};
use crate::Stage;
use crate::config::Product;
use crate::inputs::Dem;
use crate::region::Region;
use icemass_core::units::M_PER_KM;
use icemass_core::{Block, Census, Error, Extent, Rates, Result};
use icemass_corrections::BiasSettings;
use icemass_dhdt::{DhdtSettings, Method, Tally};
use icemass_ingest::{Culling, Ingested};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

/// What a shot takes while its block is fitted, with the copies that the methods make.
const SHOT_BYTES: f64 = 200.0;
/// The same for the method that takes all at once.
const WHOLE_SHOT_BYTES: f64 = 100.0;

/// Some blocks in order; or just `None`, which stands for all the shots together.
#[derive(Debug, Clone)]
pub(crate) struct Tile(Vec<Option<Block>>);

/// Its first and last block and their number tell it from any other tile of the region.
impl std::fmt::Display for Tile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (self.0[0], self.0[self.0.len() - 1]) {
            (Some(Block([a, b])), Some(Block([c, d]))) => write!(f, "{a}_{b}_{c}_{d}_{}", self.0.len()),
            _ => f.write_str("whole"),
        }
    }
}

/// What one block gives.
#[derive(Serialize, Deserialize)]
struct Part {
    block: Option<Block>,
    duplicates: Culling,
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
    /// Whether any track was flown twice.
    pub(crate) has_repeats: bool,
    /// The main method's first.
    pub(crate) fits: Vec<(Method, Rates, Tally)>,
}

pub(crate) struct Tiling {
    settings: DhdtSettings,
    /// None if the run stops before it fits.
    methods: Vec<Method>,
    keeps_anomalies: bool,
    margin_m: f64,
    side_blocks: i32,
}

impl Tiling {
    pub(crate) fn new(product: &Product, until: Stage) -> Self {
        let due = product.stages.dhdt.on().filter(|_| Stage::Dhdt <= until);
        let (settings, methods) =
            (due.cloned().unwrap_or_default(), due.map_or(Vec::new(), DhdtSettings::methods));
        Self {
            margin_m: methods.iter().filter_map(|&method| settings.margin_m(method)).fold(0.0, f64::max),
            side_blocks: (product.execution.tile_km * M_PER_KM / Block::SIDE_M).ceil() as i32,
            keeps_anomalies: product.stages.series.on().is_some(),
            settings,
            methods,
        }
    }

    /// Those within a margin of the ice.
    pub(crate) fn tiles(&self, region: &Region) -> Vec<Tile> {
        let reach_m = region.grid.cell_m / 2.0 + self.margin_m + 1.0;
        let around = |centre_m: [f64; 2]| {
            Block::touching(Extent {
                min_m: centre_m.map(|m| m - reach_m),
                max_m: centre_m.map(|m| m + reach_m),
            })
        };
        let mut blocks = BTreeSet::new();
        blocks.extend(region.cells.iter().flat_map(|&cell| around(region.grid.centre_m(cell))));
        let mut tiles: BTreeMap<[i32; 2], Vec<Option<Block>>> = BTreeMap::new();
        blocks.into_iter().for_each(|block| {
            tiles
                .entry(block.0.map(|index| index.div_euclid(self.side_blocks)))
                .or_default()
                .push(Some(block))
        });
        let whole =
            self.methods.iter().any(|&method| self.settings.margin_m(method).is_none()).then(|| vec![None]);
        whole.into_iter().chain(tiles.into_values()).map(Tile).collect()
    }

    fn fit_block(
        &self,
        run: &Context<'_>,
        (mut shots, duplicates): (icemass_core::Shots, Culling),
        block: Option<Block>,
        region: &Region,
        dem: Option<&Dem>,
    ) -> Result<Part> {
        if let Some(bias) =
            run.due(Stage::Bias, &run.product.stages.bias).map(BiasSettings::bias).transpose()?
        {
            bias.remove_from(&mut shots);
        }
        let (dem_m, mut settings) = (
            dem.map(|dem| |places_m: &[[f64; 2]]| dem.raster.interpolate(&region.crs, places_m)),
            self.settings.clone(),
        );
        let fit = |&method: &Method| {
            settings.keeps_anomalies = self.keeps_anomalies && method == self.methods[0];
            let (rates, tally) = icemass_dhdt::rates(
                &shots,
                block,
                method,
                &settings,
                dem_m.as_ref().map(|dem_m| dem_m as _),
                &(),
            )?;
            Ok((method, rates, tally))
        };
        let suited = self
            .methods
            .iter()
            .filter(|&&method| self.settings.margin_m(method).is_some() == block.is_some());
        Ok(Part {
            block,
            duplicates: if block.is_some() { duplicates } else { Culling::default() },
            census: Census::of(shots.passes(), |place_m| Some(Block::at(place_m)) == block),
            has_repeats: shots.tracks.iter().any(|track| track.passes.len() > 1),
            fits: suited.map(fit).collect::<Result<_>>()?,
        })
    }

    /// Each of some tiles' parts. Batches whose shots prove to be damaged are removed from the store, and then it gives `None`.
    fn parts(
        &self,
        run: &Context<'_>,
        tiles: &[Tile],
        shots: &Ingested,
        region: &Region,
        dem: Option<&Dem>,
    ) -> Result<Option<Vec<Part>>> {
        let (damaged, missing) = (
            Mutex::new(BTreeSet::new()),
            tiles.iter().filter(|tile| !run.store.path(&run.keys.dhdt.part(tile)).exists()).count(),
        );
        if missing > 0 {
            run.progress.start(if self.methods.is_empty() { "duplicates" } else { "dhdt" }, missing);
        }
        let fit = |tile: &Tile| {
            let of_block = |&block: &Option<Block>| {
                let loaded = shots.load(block, self.margin_m).map_err(|path| {
                    damaged
                        .lock()
                        .unwrap_or_else(|poisoned| poisoned.into_inner())
                        .insert(path.with_extension(""));
                    Error::unreadable(path, "it is damaged")
                });
                self.fit_block(run, loaded?, block, region, dem)
            };
            let compute = || {
                tile.0
                    .iter()
                    .filter(|&&block| shots.count(block, self.margin_m) > 0)
                    .map(of_block)
                    .collect::<Result<Vec<Part>>>()
                    .inspect(|_| run.progress.advance(1))
            };
            run.store.reuse(&run.keys.dhdt.part(tile), compute)
        };
        let bytes = |tile: &Tile| {
            let of_block = |&block: &Option<Block>| {
                shots.count(block, self.margin_m) as f64
                    * if block.is_some() { SHOT_BYTES } else { WHOLE_SHOT_BYTES }
            };
            if missing == 0 { 0.0 } else { tile.0.iter().map(of_block).fold(0.0, f64::max) }
        };
        let found =
            run.memory().in_waves(tiles, bytes, ["fitting the fullest block", "shorten `period`"], fit);
        let damaged = damaged.into_inner().unwrap_or_default();
        match found {
            Err(_) if !damaged.is_empty() => {
                run.progress.note("some stored shots are damaged, and are read again");
                // Another task may have removed it already.
                damaged.iter().for_each(|batch| drop(std::fs::remove_file(batch)));
                Ok(None)
            }
            found => found.map(|tiles| Some(tiles.into_iter().flatten().collect())),
        }
    }

    /// Ingests what is missing, and fits some tiles.
    pub(crate) fn fit(
        &self,
        run: &Context<'_>,
        tiles: &[Tile],
        region: &Region,
        dem: Option<&Dem>,
        warnings: &mut Vec<String>,
    ) -> Result<Fitted> {
        // Each round mends a batch at least.
        for _ in 0..=run.keys.batches.len() {
            let mut own = Vec::new();
            let (shots, files_skipped) = ingest::run(run, region, &mut own)?;
            if let Some(parts) = self.parts(run, tiles, &shots, region, dem)? {
                warnings.append(&mut own);
                if let Some(dem) = dem {
                    warnings.extend(crate::plausible::dem_against_shots(dem, region, &shots.samples_m)?);
                }
                return Ok(self.join(shots, files_skipped, parts));
            }
        }
        Err(Error::other(
            "the stored shots are damaged as fast as they are written",
            "Check the disk that `output` is on",
        ))
    }

    fn join(
        &self,
        Ingested { mut culling, releases, is_simulated, .. }: Ingested,
        files_skipped: usize,
        mut parts: Vec<Part>,
    ) -> Fitted {
        parts.sort_by_key(|part| part.block);
        let (mut census, has_repeats) = (Census::default(), parts.iter().any(|part| part.has_repeats));
        let mut fits: Vec<(Method, Vec<Rates>, Tally)> =
            self.methods.iter().map(|&method| (method, Vec::new(), Tally::default())).collect();
        for part in parts {
            culling.add(&part.duplicates);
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
        Fitted { culling, files_skipped, is_simulated, releases, census, has_repeats, fits }
    }
}
