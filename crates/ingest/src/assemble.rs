//! Shots from many files, in any order, put together as tracks and passes.

use crate::{Culling, Reason};
use icemass_core::{Campaign, Pass, Shot, Shots, Track, natural_order};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Shots this far apart in time are on different passes. An orbit takes about 100 minutes.
const PASS_GAP_S: f64 = 600.0;
/// Shots this close in both time and place are copies, perhaps rounded differently.
const SAME_TIME_S: f64 = 1e-3;
const SAME_PLACE_M: f64 = 1.0;

/// The shots that one file has of one track in one campaign.
pub(crate) struct Piece {
    pub(crate) track: String,
    pub(crate) campaign: Option<Campaign>,
    /// Shots of different strands are never in one pass.
    pub(crate) strand: u8,
    pub(crate) shots: Vec<Shot>,
}

/// Joins pieces, and counts the duplicates that it removes.
pub(crate) fn assemble(pieces: Vec<Piece>, culling: &mut Culling) -> Shots {
    let mut joined: BTreeMap<(String, Option<Campaign>, u8), Vec<Shot>> = BTreeMap::new();
    for Piece { track, campaign, strand, mut shots } in pieces {
        let all = joined.entry((track, campaign, strand)).or_default();
        if all.is_empty() { *all = shots } else { all.append(&mut shots) }
    }
    let split: Vec<_> = joined
        .into_par_iter()
        .map(|((track, campaign, _), shots)| (track, campaign, shots.len(), passes(shots)))
        .collect();
    let mut by_track: BTreeMap<String, Vec<Pass>> = BTreeMap::new();
    for (track, campaign, count, passes) in split {
        culling.of(campaign).dropped[Reason::Duplicate as usize] +=
            count - passes.iter().map(Vec::len).sum::<usize>();
        by_track.entry(track).or_default().extend(passes.into_iter().map(|shots| Pass::new(campaign, shots)));
    }
    let mut tracks = Vec::new();
    for (name, mut passes) in by_track {
        passes.sort_by(|a, b| a.shots[0].time_s.total_cmp(&b.shots[0].time_s));
        if name.is_empty() {
            // Without track numbers, each pass stands alone.
            tracks.extend(
                passes
                    .into_iter()
                    .zip(1..)
                    .map(|(pass, n)| Track { name: format!("pass-{n:06}"), passes: vec![pass] }),
            );
        } else {
            tracks.push(Track { name, passes });
        }
    }
    tracks.sort_by(|a, b| natural_order(&a.name, &b.name));
    Shots { tracks }
}

fn passes(mut shots: Vec<Shot>) -> Vec<Vec<Shot>> {
    let key = |shot: &Shot| [shot.time_s, shot.x_m, shot.y_m, shot.height_m];
    shots.sort_unstable_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
    shots.dedup_by(|a, b| {
        a.time_s - b.time_s < SAME_TIME_S
            && (a.x_m - b.x_m).abs() < SAME_PLACE_M
            && (a.y_m - b.y_m).abs() < SAME_PLACE_M
    });
    let together = |a: &Shot, b: &Shot| b.time_s - a.time_s < PASS_GAP_S;
    if shots.is_sorted_by(together) {
        shots.shrink_to_fit();
        return vec![shots];
    }
    shots.chunk_by(together).map(<[Shot]>::to_vec).collect()
}
