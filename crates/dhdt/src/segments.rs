//! Cutting each track into segments along its reference line.

use crate::DhdtSettings;
use crate::reference_track::{Line, lines};
use crate::tally::{Refusal, Tally};
use crate::trend::{Observation, Trend};
use icemass_core::{Rate, Shots, Tick, Track};
use rayon::prelude::*;

/// Fits every segment of every track. A segment's shots come to `fit` grouped by pass.
pub(crate) fn fit_each(
    shots: &Shots,
    settings: &DhdtSettings,
    tick: Tick<'_>,
    fit: impl Fn(&[Observation], &DhdtSettings) -> Result<Trend, Refusal> + Sync,
) -> (Vec<Rate>, Tally) {
    let fit_track = |(index, track): (usize, &Track)| {
        let (mut rates, mut tally) = (Vec::new(), Tally::default());
        for line in lines(track) {
            let (sorted, ends) = by_segment(&line, settings, &mut tally);
            let starts = std::iter::once(&0).chain(&ends);
            for (&start, &end) in starts.zip(&ends).filter(|(start, end)| start < end) {
                rates.extend(tally.record(fit(&sorted[start..end], settings), index));
            }
        }
        tick(1);
        (rates, tally)
    };
    Tally::gather(shots.tracks.par_iter().enumerate().map(fit_track).collect())
}

/// A line's shots in order of segment, and where each segment ends.
fn by_segment(line: &Line<'_>, settings: &DhdtSettings, tally: &mut Tally) -> (Vec<Observation>, Vec<usize>) {
    let mut placed: Vec<(usize, Observation)> =
        Vec::with_capacity(line.passes.iter().map(|pass| pass.shots.len()).sum());
    for (pass, shots) in line.passes.iter().map(|pass| &pass.shots).enumerate() {
        for &shot in shots {
            let [along_m, across_m] = line.place_m(&shot);
            if across_m.abs() <= settings.max_offset_m {
                placed.push(((along_m / settings.segment_m) as usize, Observation { shot, pass }));
            } else {
                tally.shots_off_track += 1;
            }
        }
    }
    // A counting sort, which keeps the order of the passes.
    let mut next = vec![0; placed.iter().map(|(segment, _)| segment + 1).max().unwrap_or(0)];
    placed.iter().for_each(|(segment, _)| next[*segment] += 1);
    let mut start = 0;
    for slot in &mut next {
        start += std::mem::replace(slot, start);
    }
    let mut sorted: Vec<Observation> = placed.iter().map(|(_, observation)| *observation).collect();
    for (segment, observation) in placed {
        sorted[next[segment]] = observation;
        next[segment] += 1;
    }
    (sorted, next)
}
