//! A finished run's own heights, near some places.

use crate::context::Context;
use crate::fitting::Fitting;
use crate::inputs::{open_dem, open_region};
use crate::parts::shots::with_shots;
use crate::record::fitting::Surveying;
use icemass_core::{Block, Extent, Lot, Result, Shot};
use icemass_record::Site;
use icemass_store::{Log, Store};
use rayon::prelude::*;
use rstar::RTree;
use std::collections::{BTreeMap, BTreeSet};

/// Where heights are wanted.
pub struct Near<'a> {
    /// The places.
    pub places_m: &'a [[f64; 2]],
    /// How far from those.
    pub reach_m: f64,
}

impl Near<'_> {
    /// Gathers what `find` makes of each lot within reach, given a test of whether a place is.
    fn gather<T>(
        &self,
        context: &Context<'_>,
        store: &Store,
        find: impl Fn(&Fitting<'_>, Lot, &(dyn Fn([f64; 2]) -> bool + Sync)) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        let around = |place_m: &[f64; 2]| {
            Block::touching(Extent {
                min_m: place_m.map(|m| m - self.reach_m),
                max_m: place_m.map(|m| m + self.reach_m),
            })
        };
        let blocks: BTreeSet<Block> = self.places_m.iter().flat_map(around).collect();
        let places = RTree::bulk_load(self.places_m.to_vec());
        let is_near =
            |place_m: [f64; 2]| places.locate_within_distance(place_m, self.reach_m.powi(2)).next().is_some();
        // The run has told of all that there is to warn of.
        let log = &mut Log::new(context.progress);
        let region = open_region(context.config, context.files, log)?;
        let dem = open_dem(context, &region, log)?;
        with_shots(context, store, &region, dem.as_ref(), log, |fitting| {
            let mut found = Vec::new();
            for block in fitting.shots.ingested.blocks().into_iter().filter(|block| blocks.contains(block)) {
                for lot in fitting.shots.lots(block) {
                    found.extend(find(fitting, lot, &is_near)?);
                }
            }
            Ok(found)
        })
    }

    /// The sites there, whose visits are free of the ground's shape.
    pub fn sites(&self, context: &Context<'_>, store: &Store) -> Result<Vec<Site>> {
        self.gather(context, store, |fitting, lot, is_near| {
            let mut sites = store.run(Surveying::new(fitting, lot, store), &mut Log::new(&()))?.sites()?;
            sites.retain(|site| is_near(site.place_m()));
            Ok(sites)
        })
    }

    /// The shots there, by the name of their track.
    pub fn shots(&self, context: &Context<'_>, store: &Store) -> Result<BTreeMap<String, Vec<Shot>>> {
        let pieces = self.gather(context, store, |fitting, lot, is_near| {
            let is_wanted = |shot: &&Shot| lot.holds([shot.x_m, shot.y_m]) && is_near([shot.x_m, shot.y_m]);
            let pieces = fitting.load(lot)?.0.tracks.into_par_iter().map(|track| {
                let shots: Vec<Shot> =
                    track.passes.iter().flat_map(|pass| &pass.shots).filter(is_wanted).copied().collect();
                (track.name, shots)
            });
            Ok(pieces.collect())
        })?;
        let mut tracks = BTreeMap::<String, Vec<Shot>>::new();
        for (name, shots) in pieces.into_iter().filter(|(_, shots)| !shots.is_empty()) {
            tracks.entry(name).or_default().extend(shots);
        }
        Ok(tracks)
    }
}
