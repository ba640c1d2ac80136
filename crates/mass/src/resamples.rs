//! The basins' totals in each resample of a bootstrap.

use icemass_core::Share;
use std::collections::BTreeMap;

/// Volume in m³/yr and mass in kg/yr, by basin and resample.
#[derive(Debug, Clone, Default)]
pub struct Resamples(BTreeMap<usize, Vec<[f64; 2]>>);

impl Resamples {
    /// Adds a share of a cell, given its height and mass rates in each resample.
    pub fn add(&mut self, share: &Share, rates: impl ExactSizeIterator<Item = [f64; 2]>) {
        self.add_to(share.basin, rates.map(|rates| rates.map(|rate| rate * share.area_m2)));
    }

    fn add_to(&mut self, basin: usize, amounts: impl ExactSizeIterator<Item = [f64; 2]>) {
        let sums = self.0.entry(basin).or_insert_with(|| vec![[0.0; 2]; amounts.len()]);
        sums.iter_mut()
            .zip(amounts)
            .for_each(|(sum, [volume, mass])| *sum = [sum[0] + volume, sum[1] + mass]);
    }

    /// The sum of several parts, in their order.
    pub fn join(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut whole = Self::default();
        parts
            .into_iter()
            .flat_map(|part| part.0)
            .for_each(|(basin, amounts)| whole.add_to(basin, amounts.into_iter()));
        whole
    }

    /// The amounts of some basins together. Summing within each resample keeps their correlation.
    pub(crate) fn of(&self, basins: &[usize]) -> Vec<[f64; 2]> {
        let mut group = Self::default();
        basins
            .iter()
            .filter_map(|basin| self.0.get(basin))
            .for_each(|amounts| group.add_to(0, amounts.iter().copied()));
        group.0.remove(&0).unwrap_or_default()
    }
}
