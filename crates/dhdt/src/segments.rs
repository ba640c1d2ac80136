//! Cutting each track into segments along its reference line.

use crate::DhdtSettings;
use crate::reference_track::{Line, lines};
use crate::refusal::Refusal;
use crate::rows::Observation;
use crate::tally::Tally;
use crate::trend::Trend;
use icemass_core::Track;

/// Fits every segment of a track. A segment's shots come to `fit` grouped by pass.
pub(crate) fn fit_each(
    track: &Track,
    settings: &DhdtSettings,
    tally: &mut Tally,
    fit: impl Fn(&[Observation]) -> Result<Trend, Refusal>,
) -> Vec<Trend> {
    let mut rates = Vec::new();
    for line in lines(track) {
        let mut outcomes = Vec::new();
        for_each(&line, settings, tally, |segment| outcomes.push(fit(segment)));
        rates.extend(outcomes.into_iter().filter_map(|outcome| tally.record(outcome)));
    }
    rates
}

/// Visits each segment of a line that has any shots.
pub(crate) fn for_each(
    line: &Line<'_>,
    settings: &DhdtSettings,
    tally: &mut Tally,
    mut visit: impl FnMut(&[Observation]),
) {
    let (sorted, ends) = by_segment(line, settings, tally);
    let starts = std::iter::once(&0).chain(&ends);
    starts
        .zip(&ends)
        .filter(|(start, end)| start < end)
        .for_each(|(&start, &end)| visit(&sorted[start..end]));
}

/// A line's shots in order of segment, and where each segment ends.
fn by_segment(line: &Line<'_>, settings: &DhdtSettings, tally: &mut Tally) -> (Vec<Observation>, Vec<usize>) {
    let mut placed: Vec<(usize, Observation)> =
        Vec::with_capacity(line.passes.iter().map(|pass| pass.shots.len()).sum());
    for (pass, flown) in line.passes.iter().enumerate() {
        for (index, &shot) in flown.shots.iter().enumerate() {
            let [along_m, across_m] = line.place_m(&shot);
            if across_m.abs() <= settings.max_offset_m {
                let observation = Observation { shot, pass, across_m, sigma_m: flown.sigma_m(index) };
                placed.push(((along_m / settings.segment_m) as usize, observation));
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
