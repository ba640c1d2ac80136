//! The resamples of a bootstrap: how often each track is drawn in each.

use crate::Datum;
use icemass_core::{Error, Result};
use rand::{RngExt, SeedableRng};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The most tracks times resamples, which take a byte each.
const MAX_COUNTS: usize = 2_000_000_000;

/// Grids resampled tracks, for the sigmas of Sørensen et al. (2011, section 4.2). For `local` gridding it draws more
/// errors from that model than the 96 that every run has.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct BootstrapSettings {
    /// How many resamples to draw. A sigma from n of them is itself uncertain by 1/√(2n).
    #[schemars(range(min = 2, max = 100_000))]
    pub resamples: usize,
    /// Chooses the resamples.
    pub seed: u64,
}

impl Default for BootstrapSettings {
    fn default() -> Self {
        Self { resamples: 1000, seed: 1 }
    }
}

/// Resamples that each draw as many tracks as there are, with replacement.
pub struct TrackDraws {
    resamples: usize,
    /// For each track number, its place among those that have data.
    slots: Vec<usize>,
    /// For each place, its count in each resample.
    counts: Vec<u8>,
}

impl TrackDraws {
    pub(crate) fn new(data: &[Datum], settings: &BootstrapSettings) -> Result<Self> {
        let mut slots = vec![0; data.iter().map(|datum| datum.track as usize + 1).max().unwrap_or(0)];
        data.iter().for_each(|datum| slots[datum.track as usize] = 1);
        let mut tracks = 0;
        for slot in &mut slots {
            tracks += std::mem::replace(slot, tracks);
        }
        let resamples = settings.resamples;
        if tracks * resamples > MAX_COUNTS {
            let cause = format!(
                "{resamples} resamples of {tracks} tracks or single points are over the limit of {MAX_COUNTS} in all"
            );
            return Err(Error::input(cause, "Lower `stages.bootstrap.resamples`"));
        }
        let mut random = rand_pcg::Pcg64::seed_from_u64(settings.seed);
        let mut counts = vec![0_u8; tracks * resamples];
        for resample in (0..resamples).flat_map(|resample| std::iter::repeat_n(resample, tracks)) {
            let count = &mut counts[random.random_range(0..tracks as u32) as usize * resamples + resample];
            *count = count.saturating_add(1);
        }
        Ok(Self { resamples, slots, counts })
    }

    /// The number of resamples.
    pub fn resamples(&self) -> usize {
        self.resamples
    }

    /// The number of tracks drawn from.
    pub fn tracks(&self) -> usize {
        self.counts.len() / self.resamples
    }

    /// One more than the highest track number.
    pub(crate) fn track_numbers(&self) -> usize {
        self.slots.len()
    }

    /// How often a track is drawn in each resample.
    pub(crate) fn of(&self, track: u32) -> &[u8] {
        &self.counts[self.slots[track as usize] * self.resamples..][..self.resamples]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::survey;

    /// A track is missed with probability (1 − 1/n)ⁿ.
    #[test]
    fn each_resample_draws_as_many_tracks_as_there_are() {
        let data: Vec<Datum> = survey(40, 2, 1).into_iter().filter(|datum| datum.track % 2 == 1).collect();
        let draws = TrackDraws::new(&data, &BootstrapSettings::default()).unwrap();
        let tracks = || (1..40).step_by(2).map(|track| draws.of(track));
        assert!((0..1000).all(|resample| tracks().map(|counts| counts[resample]).sum::<u8>() == 20));
        let missed = tracks().flatten().filter(|&&count| count == 0).count() as f64 / 20_000.0;
        assert!((missed - 0.95_f64.powi(20)).abs() < 0.01, "{missed}");
    }
}
