//! The squares of blocks that threads and tasks share out. Only one lot of each is in memory at once.

use crate::fitting::joined::Part;
use crate::fitting::lots::Fitting;
use icemass_core::units::M_PER_KM;
use icemass_core::{Block, Extent, Result};
use icemass_store::{Key, Log, Step};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// Some blocks in order; or just `None`, which stands for the method that draws on all blocks.
#[derive(Serialize)]
pub(crate) struct Tile(Vec<Option<Block>>);

/// One tile's share of the fitting.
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
                    for lot in self.fitting.shots.lots(block) {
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
    /// The blocks within a margin of the ice.
    fn blocks(&self) -> BTreeSet<Block> {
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

    /// The blocks, in squares.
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
    /// The memory that `crossover_series` takes: its nodes, and the fullest block.
    fn series_bytes(&self) -> f64 {
        let blocks = self.shots.ingested.blocks();
        let [start_s, end_s] = self.shots.ingested.span_s;
        let fullest = blocks.iter().map(|&block| self.block_bytes(block)).fold(0.0, f64::max);
        fullest + self.settings.map_or(0.0, |settings| settings.node_bytes(blocks.len(), end_s - start_s))
    }

    /// The memory that a tile's fullest block takes.
    pub(crate) fn bytes(&self, tile: &Tile) -> f64 {
        let bytes = |block: &Option<Block>| {
            block.map_or_else(|| self.series_bytes(), |block| self.block_bytes(block))
        };
        tile.0.iter().map(bytes).fold(0.0, f64::max)
    }
}
