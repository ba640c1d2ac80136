//! Plain means of the rates in large square blocks (Zwally et al. 2011, section 3). Blocks
//! without a rate are kriged from the means of those around them.

use crate::{Datum, Kriging, Location, Prediction, TrackDraws, Variogram};
use icemass_core::Result;
use ndarray::Array2;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Two rings of blocks, roughly.
const NEIGHBOURS: usize = 16;

type Block = [i64; 2];

/// The rates of one track in one block.
#[derive(Debug, Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
struct Sums {
    count: f64,
    values: f64,
    variances: f64,
}

#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct CellMeans {
    block_m: f64,
    variogram: Variogram,
    sums: BTreeMap<Block, BTreeMap<u32, Sums>>,
}

impl CellMeans {
    pub(crate) fn new(data: &[Datum], block_m: f64, variogram: Variogram) -> Self {
        let mut means = Self { block_m, variogram, sums: BTreeMap::new() };
        for datum in data {
            let sums =
                means.sums.entry(means.block_of(datum.site)).or_default().entry(datum.track).or_default();
            *sums = Sums {
                count: sums.count + 1.0,
                values: sums.values + datum.value,
                variances: sums.variances + datum.variance,
            };
        }
        means
    }

    fn block_of(&self, site: Location) -> Block {
        site.place_m.map(|m| (m / self.block_m).floor() as i64)
    }

    fn centre(&self, block: Block) -> Location {
        Location::at(block.map(|index| (index as f64 + 0.5) * self.block_m))
    }

    /// The blocks that hold `targets`, and which of them holds each.
    fn blocks_of(&self, targets: &[Location]) -> (Vec<Block>, Vec<usize>) {
        let mut blocks: Vec<Block> = targets.iter().map(|&target| self.block_of(target)).collect();
        blocks.sort_unstable();
        blocks.dedup();
        let indices = targets
            .iter()
            .map(|&target| blocks.partition_point(|block| *block < self.block_of(target)))
            .collect();
        (blocks, indices)
    }

    /// The value of each block when each track counts `weight` times.
    fn of_blocks(&self, blocks: &[Block], weight: impl Fn(u32) -> f64) -> Result<Vec<Prediction>> {
        let mean = |(&block, tracks): (&Block, &BTreeMap<u32, Sums>)| {
            let sum = |field: fn(&Sums) -> f64| {
                tracks.iter().map(|(&track, sums)| weight(track) * field(sums)).sum::<f64>()
            };
            let count = sum(|sums| sums.count);
            let value = sum(|sums| sums.values) / count;
            let variance = sum(|sums| sums.variances) / count.powi(2);
            (count > 0.0).then_some((block, Datum { site: self.centre(block), value, variance, track: 0 }))
        };
        let means: BTreeMap<Block, Datum> = self.sums.iter().filter_map(mean).collect();
        let empty: Vec<Location> = blocks
            .iter()
            .filter(|block| !means.contains_key(*block))
            .map(|&block| self.centre(block))
            .collect();
        let mut kriged = Kriging::new(means.values().copied().collect(), self.variogram, NEIGHBOURS)?
            .predict(&empty, &|_| {})
            .into_iter();
        // Rates without sigmas give a mean without one.
        let of_mean = |mean: &Datum| Prediction {
            value: mean.value,
            variance: if mean.variance > 0.0 { mean.variance } else { f64::NAN },
            lost_drift: false,
        };
        Ok(blocks
            .iter()
            .map(|block| means.get(block).map(of_mean).or_else(|| kriged.next()).unwrap_or(Prediction::NONE))
            .collect())
    }

    /// How many of the blocks that hold `targets` have no rate.
    pub(crate) fn empty_blocks(&self, targets: &[Location]) -> usize {
        self.blocks_of(targets).0.iter().filter(|block| !self.sums.contains_key(*block)).count()
    }

    /// Each target takes the value of its block.
    pub(crate) fn predict(&self, targets: &[Location]) -> Result<Vec<Prediction>> {
        let (blocks, indices) = self.blocks_of(targets);
        let found = self.of_blocks(&blocks, |_| 1.0)?;
        Ok(indices.into_iter().map(|index| found[index]).collect())
    }

    /// Each block's value in each resample, and the block of each target.
    pub(crate) fn resample(
        &self,
        targets: &[Location],
        draws: &TrackDraws,
    ) -> Result<(Array2<f64>, Vec<usize>)> {
        let (blocks, indices) = self.blocks_of(targets);
        let of_resample = |resample: usize| self.of_blocks(&blocks, |track| draws.of(track)[resample].into());
        let found: Vec<Vec<Prediction>> =
            (0..draws.resamples()).into_par_iter().map(of_resample).collect::<Result<_>>()?;
        let value = |(block, resample): (usize, usize)| found[resample][block].value;
        Ok((Array2::from_shape_fn((blocks.len(), found.len()), value), indices))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::BootstrapSettings;
    use crate::testing::{VARIOGRAM, datum};

    fn means() -> (Vec<Datum>, CellMeans) {
        let data = [(1e3, 1.0, 0), (2e3, 2.0, 0), (49e3, 6.0, 1), (120e3, 5.0, 0)]
            .map(|(x_m, value, track)| datum([x_m, 1e3], value, 3e-6, track));
        (data.to_vec(), CellMeans::new(&data, 50e3, VARIOGRAM))
    }

    #[test]
    fn a_block_has_the_mean_of_its_rates_and_an_empty_one_is_interpolated() {
        let targets = [10e3, 40e3, 60e3].map(|x_m| Location::at([x_m, 30e3]));
        let found = means().1.predict(&targets).unwrap();
        assert!(found[0] == found[1] && found[0].value == 3.0 && (found[0].variance - 1e-6).abs() < 1e-15);
        assert!((found[2].value - 4.0).abs() < 1e-4 && found[2].variance > 0.1);
        assert_eq!(means().1.empty_blocks(&targets), 1);
    }

    #[test]
    fn a_resample_weighs_tracks_by_their_counts() {
        let (data, means) = means();
        let draws = TrackDraws::new(&data, &BootstrapSettings { resamples: 30, seed: 1 }).unwrap();
        let (values, _) = means.resample(&[Location::at([0.0; 2])], &draws).unwrap();
        assert!(
            values
                .row(0)
                .iter()
                .zip(draws.of(0))
                .all(|(value, &count)| *value == [6.0, 3.0, 1.5][usize::from(count)])
        );
    }
}
