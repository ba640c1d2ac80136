//! A basin's mean departure from its trend in each epoch, with each place standing for the ice nearest to it.

use crate::Balance;
use icemass_core::{Anomaly, Rate, Rates};
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::collections::BTreeMap;

/// The departure of some ice in one epoch.
#[derive(Debug, Clone, Default)]
pub(super) struct Departure {
    pub(super) volume_m3: f64,
    pub(super) covered_m2: f64,
    /// The sum of area times time.
    moment_m2_yr: f64,
    /// What each group of anomalies adds to the error.
    pulls_m3: BTreeMap<u32, f64>,
}

impl Departure {
    pub(super) fn add(&mut self, other: &Self) {
        self.volume_m3 += other.volume_m3;
        self.covered_m2 += other.covered_m2;
        self.moment_m2_yr += other.moment_m2_yr;
        other
            .pulls_m3
            .iter()
            .for_each(|(&group, pull_m3)| *self.pulls_m3.entry(group).or_default() += pull_m3);
    }

    pub(super) fn time_yr(&self) -> f64 {
        2000.0 + self.moment_m2_yr / self.covered_m2
    }

    /// The standard error of a mean of clusters (Liang and Zeger 1986); NaN for one cluster.
    pub(super) fn sigma_m3(&self) -> f64 {
        let groups = self.pulls_m3.len() as f64;
        if groups < 2.0 {
            f64::NAN
        } else {
            (self.pulls_m3.values().map(|pull| pull * pull).sum::<f64>() * groups / (groups - 1.0)).sqrt()
        }
    }
}

/// The rates that have a history, by the cell that they lie in.
pub(super) struct Places<'a> {
    by_cell: Vec<Vec<&'a Rate>>,
    /// For each of the balance's cells, the nearest of those.
    nearest: Vec<Option<usize>>,
    step_months: u8,
}

impl<'a> Places<'a> {
    pub(super) fn new(balance: &Balance, rates: &'a Rates, step_months: u8) -> Self {
        let mut by_cell: BTreeMap<usize, Vec<&Rate>> = BTreeMap::new();
        for (cell, rate) in rates
            .points
            .iter()
            .filter(|rate| !rate.anomalies.is_empty())
            .filter_map(|rate| Some((balance.grid.cell_at(rate.place_m())?, rate)))
        {
            by_cell.entry(cell).or_default().push(rate);
        }
        let tree = RTree::bulk_load(
            by_cell
                .keys()
                .zip(0..)
                .map(|(&cell, place)| GeomWithData::new(balance.grid.centre_m(cell), place))
                .collect(),
        );
        let nearest = balance
            .cells
            .par_iter()
            .map(|cell| tree.nearest_neighbor(&balance.grid.centre_m(cell.index)).map(|found| found.data))
            .collect();
        Self { by_cell: by_cell.into_values().collect(), nearest, step_months }
    }

    /// By epoch, for the ice with these areas in these of the balance's cells.
    pub(super) fn departures(&self, areas_m2: &[(usize, f64)]) -> BTreeMap<i32, Departure> {
        let mut served_m2: BTreeMap<usize, f64> = BTreeMap::new();
        for (place, area_m2) in
            areas_m2.iter().filter_map(|&(position, area_m2)| Some((self.nearest[position]?, area_m2)))
        {
            *served_m2.entry(place).or_default() += area_m2;
        }
        let epoch_of = |anomaly: &Anomaly| {
            (f64::from(anomaly.since_2000_yr) * 12.0 / f64::from(self.step_months)).floor() as i32
        };
        // For each epoch and group: area, area times height, and area times time.
        let mut sums: BTreeMap<i32, BTreeMap<u32, [f64; 3]>> = BTreeMap::new();
        for (rates, area_m2) in served_m2.iter().map(|(&place, area_m2)| (&self.by_cell[place], area_m2)) {
            for rate in rates {
                let mut anomalies = rate.anomalies.to_vec();
                anomalies.sort_by_key(epoch_of);
                for (anomaly, count) in anomalies
                    .chunk_by(|a, b| epoch_of(a) == epoch_of(b))
                    .flat_map(|run| run.iter().map(|anomaly| (anomaly, run.len())))
                {
                    let sum = sums.entry(epoch_of(anomaly)).or_default().entry(anomaly.group).or_default();
                    let share_m2 = area_m2 / (rates.len() * count) as f64;
                    sum.iter_mut()
                        .zip([1.0, anomaly.height_m, anomaly.since_2000_yr])
                        .for_each(|(sum, value)| *sum += share_m2 * f64::from(value));
                }
            }
        }
        let whole_m2: f64 = served_m2.values().sum();
        let departure = |(epoch, groups): (i32, BTreeMap<u32, [f64; 3]>)| {
            let [covered_m2, volume_m3, moment_m2_yr] =
                [0, 1, 2].map(|field| groups.values().map(|sum| sum[field]).sum::<f64>());
            let (height_m, scale) = (volume_m3 / covered_m2, whole_m2 / covered_m2);
            let pulls_m3 = groups
                .into_iter()
                .map(|(group, [area_m2, volume_m3, _])| (group, scale * (volume_m3 - area_m2 * height_m)))
                .collect();
            (epoch, Departure { volume_m3: scale * volume_m3, covered_m2, moment_m2_yr, pulls_m3 })
        };
        sums.into_iter().map(departure).collect()
    }
}
