//! Fitting a block at a time, so that every shot counts once.
//!
//! A segment ends at its block's edge. A cell of `surface`, a crossover and a reference point each belong to the
//! block of their centre, and take their shots from a margin around it. The same goes for the lots of a crowded block.

use crate::{DhdtSettings, Method};
use icemass_core::units::M_PER_KM;
use icemass_core::{Block, Lot, Pass, Rates, Result, Shot, Shots, Track, natural_order};
use rayon::prelude::*;
use std::borrow::Cow;

/// Shots that are loaded a lot at a time.
pub struct Stored<'a> {
    /// The blocks that have any, in order.
    pub blocks: &'a [Block],
    /// Gives the lots of any block.
    pub lots: &'a (dyn Fn(Block) -> Vec<Lot> + Sync),
    /// Gives the shots in a lot and within a margin of it, in metres; and perhaps more.
    pub load: &'a (dyn Fn(Lot, f64) -> Result<Shots> + Sync),
}

impl Stored<'_> {
    /// The lots of some blocks.
    pub(crate) fn lots_of(&self, blocks: impl IntoIterator<Item = Block>) -> Vec<Lot> {
        blocks.into_iter().flat_map(self.lots).collect()
    }
}

impl DhdtSettings {
    /// How far beyond a block a method needs shots; `None` if it draws on all blocks.
    pub fn margin_m(&self, method: Method) -> Option<f64> {
        match method {
            Method::M1 | Method::M2 | Method::M3 | Method::SinceDem => Some(0.0),
            Method::Surface | Method::Combined => Some(0.5 * self.cell_km * M_PER_KM + 1.0),
            Method::M4 => Some(self.max_gap_m),
            Method::RepeatTrack => Some(3.0 * self.point_spacing_m + self.max_gap_m + self.max_offset_m),
            Method::CrossoverSeries => None,
        }
    }
}

pub(crate) fn own_shots<'a>(
    shots: &'a Shots,
    lot: Lot,
    method: Method,
    settings: &DhdtSettings,
) -> Cow<'a, Shots> {
    let cell_m = settings.cell_km * M_PER_KM;
    let reach = lot.extent(settings.margin_m(method).unwrap_or(0.0));
    let is_own = |&Shot { x_m, y_m, .. }: &Shot| match method {
        Method::Surface | Method::Combined => {
            lot.holds([x_m, y_m].map(|m| ((m / cell_m).floor() + 0.5) * cell_m))
        }
        Method::M4 | Method::RepeatTrack => reach.contains([x_m, y_m]),
        _ => lot.holds([x_m, y_m]),
    };
    if shots.passes().flat_map(|pass| &pass.shots).all(is_own) {
        return Cow::Borrowed(shots);
    }
    let cut = |track: &Track| Track { name: track.name.clone(), passes: part_of(track, is_own) };
    Cow::Owned(Shots {
        tracks: shots.tracks.iter().map(cut).filter(|track| !track.passes.is_empty()).collect(),
    })
}

/// The shots of a track that pass a test, as passes.
pub(crate) fn part_of(track: &Track, keep: impl Fn(&Shot) -> bool) -> Vec<Pass> {
    track.passes.iter().map(|pass| pass.filtered(&keep)).filter(|pass| !pass.shots.is_empty()).collect()
}

/// The rates of all blocks, given in order, with each track's together again.
pub fn join(method: Method, parts: Vec<Rates>) -> Rates {
    let mut names = Vec::new();
    let mut points = Vec::with_capacity(parts.iter().map(|part| part.points.len()).sum());
    for mut part in parts {
        part.points.iter_mut().for_each(|rate| rate.track += names.len() as u32);
        points.append(&mut part.points);
        names.append(&mut part.tracks);
    }
    let mut order: Vec<usize> = (0..names.len()).collect();
    order.par_sort_by(|&a, &b| natural_order(&names[a], &names[b]));
    let mut tracks = Vec::<String>::new();
    let mut numbers = vec![0; names.len()];
    for index in order {
        // Two tracks may cross twice, and each crossing stands alone.
        if method == Method::M4 || tracks.last() != Some(&names[index]) {
            tracks.push(std::mem::take(&mut names[index]));
        }
        numbers[index] = tracks.len() as u32 - 1;
    }
    points.iter_mut().for_each(|rate| rate.track = numbers[rate.track as usize]);
    points.sort_by_cached_key(|rate| rate.track);
    Rates { points, tracks }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Flight, assert_trend, fit, lots};

    /// Each with the part of the shots that it may lose or gain at the edges.
    const METHODS: [(Method, f64); 5] = [
        (Method::Surface, 0.0),
        (Method::M4, 0.0),
        (Method::M3, 0.01),
        (Method::Combined, 0.01),
        (Method::RepeatTrack, 0.02),
    ];

    /// The flights cross on the edge between two blocks.
    #[test]
    fn blocks_or_their_lots_together_use_each_shot_and_each_crossover_once() {
        let flights =
            [70.0, 110.0].map(|heading_deg| Flight { heading_deg, season_m: 0.0, ..Flight::default() });
        let shots = Flight::shots(&flights);
        let settings = DhdtSettings::default();
        let blocks: std::collections::BTreeSet<Block> =
            shots.passes().flat_map(|pass| &pass.shots).map(|shot| Block::at([shot.x_m, shot.y_m])).collect();
        assert_eq!(blocks.len(), 2);
        for (most_shots, (method, spare)) in
            [usize::MAX, 0].into_iter().flat_map(|most| METHODS.map(|method| (most, method)))
        {
            let lots = blocks.iter().flat_map(|&block| lots(&shots, block, most_shots));
            let part = |lot| crate::rates(&shots, Some(lot), method, &settings, None, &()).unwrap().0;
            let joined = join(method, lots.map(part).collect());
            let [by_block, at_once] = [&joined.points, &fit(&shots, method, &settings).0]
                .map(|rates| rates.iter().map(|rate| f64::from(rate.shots)).sum::<f64>());
            assert!((by_block / at_once - 1.0).abs() <= spare, "{method:?}: {by_block} against {at_once}");
            assert!(method != Method::M3 || joined.tracks == ["0", "1"]);
            assert_trend(&joined.points, 1);
        }
    }
}
