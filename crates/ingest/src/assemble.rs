//! Shots from many files, in any order, put together as tracks and passes.

use crate::{Culling, Reason};
use icemass_core::time::format_instant;
use icemass_core::{Campaign, Pass, Sensor, Shot, Shots, Stretch, Track, natural_order};
use std::collections::BTreeMap;

/// Shots this far apart in time are on different passes. An orbit takes about 100 minutes.
pub(crate) const PASS_GAP_S: f64 = 600.0;
/// Shots this close in both time and place are copies, perhaps rounded differently.
const SAME_TIME_S: f64 = 1e-3;
const SAME_PLACE_M: f64 = 1.0;
/// Releases of ICESat-2 place one segment a few metres apart, and the next is 20 m away.
const SAME_SEGMENT_M: f64 = 5.0;

/// A shot, and the error that its product states; NaN if none.
#[derive(Clone, Copy)]
pub(crate) struct Measured {
    pub(crate) shot: Shot,
    pub(crate) sigma_m: f32,
    /// Two measures of its echo's shape; likewise.
    pub(crate) waveform: [f32; 2],
}

impl Measured {
    pub(crate) fn has_waveform(&self) -> bool {
        self.waveform.iter().any(|measure| !measure.is_nan())
    }

    pub(crate) fn has_echo(&self) -> bool {
        self.has_waveform() || !self.shot.backscatter_db.is_nan()
    }
}

/// Some shots of one track in one campaign.
pub(crate) struct Piece {
    pub(crate) track: String,
    pub(crate) campaign: Option<Campaign>,
    /// Shots of different strands are never in one pass.
    pub(crate) strand: u8,
    pub(crate) shots: Vec<Measured>,
    /// What each stands for; empty if none is a normal point.
    pub(crate) stretches: Vec<Stretch>,
}

impl Piece {
    fn label(&self) -> (&str, Option<Campaign>, u8) {
        (&self.track, self.campaign, self.strand)
    }
}

/// Makes one piece of all with the same label, in the order flown. Of the duplicates that it removes, it counts those
/// at places that pass `counts`.
pub(crate) fn join(mut pieces: Vec<Piece>, counts: impl Fn([f64; 2]) -> bool) -> (Vec<Piece>, Culling) {
    // In order of time, most need no sorting once they are joined.
    let start_s = |piece: &Piece| piece.shots.first().map_or(0.0, |first| first.shot.time_s);
    pieces.sort_by(|a, b| a.label().cmp(&b.label()).then(start_s(a).total_cmp(&start_s(b))));
    let mut culling = Culling::default();
    for alike in pieces.chunk_by_mut(|a, b| a.label() == b.label()) {
        let [Piece { shots, campaign, .. }, others @ ..] = alike else { continue };
        shots.reserve_exact(others.iter().map(|piece| piece.shots.len()).sum());
        others.iter_mut().for_each(|piece| shots.extend(std::mem::take(&mut piece.shots)));
        in_flight_order(shots);
        shots.dedup_by(|Measured { shot: a, .. }, Measured { shot: b, .. }| {
            let same_m = if a.sensor == Sensor::Icesat2 { SAME_SEGMENT_M } else { SAME_PLACE_M };
            let is_copy = a.time_s - b.time_s < SAME_TIME_S
                && (a.x_m - b.x_m).abs() < same_m
                && (a.y_m - b.y_m).abs() < same_m;
            if is_copy && counts([a.x_m, a.y_m]) {
                culling.of(*campaign).dropped[Reason::Duplicate as usize] += 1;
            }
            is_copy
        });
    }
    pieces.retain(|piece| !piece.shots.is_empty());
    (pieces, culling)
}

/// Cuts joined pieces into passes, and gathers those by track.
pub(crate) fn assemble(mut pieces: Vec<Piece>) -> Shots {
    pieces.sort_by(|a, b| a.label().cmp(&b.label()));
    let mut by_track = BTreeMap::<String, Vec<Pass>>::new();
    for Piece { track, campaign, shots, stretches, .. } in
        pieces.into_iter().filter(|piece| !piece.shots.is_empty())
    {
        let passes = by_track.entry(track).or_default();
        let mut stretches = stretches.into_iter();
        for shots in shots.chunk_by(same_pass) {
            passes.push(pass(campaign, shots).with_stretches(stretches.by_ref().take(shots.len()).collect()));
        }
    }
    let mut tracks = Vec::new();
    for (name, mut passes) in by_track {
        passes.sort_by(|a, b| a.shots[0].time_s.total_cmp(&b.shots[0].time_s));
        if name.is_empty() {
            // Without track numbers, each pass stands alone.
            let alone = |pass: Pass| Track {
                name: format!("pass-{:.16}", format_instant(pass.shots[0].time_s)),
                passes: vec![pass],
            };
            tracks.extend(passes.into_iter().map(alone));
        } else {
            tracks.push(Track { name, passes });
        }
    }
    tracks.sort_by(|a, b| natural_order(&a.name, &b.name));
    Shots { tracks }
}

fn pass(campaign: Option<Campaign>, measured: &[Measured]) -> Pass {
    let mut pass = Pass::new(campaign, measured.iter().map(|each| each.shot).collect());
    if measured.iter().any(Measured::has_waveform) {
        pass = pass.with_waveforms(measured.iter().map(|each| each.waveform).collect());
    }
    if measured.iter().all(|each| each.sigma_m.is_nan()) {
        return pass;
    }
    pass.with_sigmas_m(measured.iter().map(|each| each.sigma_m).collect())
}

pub(crate) fn in_flight_order(shots: &mut [Measured]) {
    let rest = |Measured { shot, sigma_m, .. }: &Measured| {
        ([shot.x_m, shot.y_m, shot.height_m].map(f64::to_bits), shot.is_ascending, sigma_m.to_bits())
    };
    shots.sort_by(|a, b| a.shot.time_s.total_cmp(&b.shot.time_s).then_with(|| rest(a).cmp(&rest(b))));
}

pub(crate) fn same_pass(a: &Measured, b: &Measured) -> bool {
    b.shot.time_s - a.shot.time_s < PASS_GAP_S
}
