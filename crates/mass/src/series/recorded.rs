//! The series of a record, which are plain sums over its cells.

use super::{Epoch, Series};
use crate::course::{Change, Course};
use crate::{Estimate, Group, Totals, Zone};
use icemass_core::History;
use icemass_core::arrays::size_of_sum;
use icemass_core::units::{KG_PER_GT, M2_PER_KM2, M3_PER_KM3};
use ndarray::Array1;
use rayon::prelude::*;

/// Changes times areas.
#[derive(Clone)]
struct Sum {
    change: Change,
    /// The area of the cells that have heights, at each epoch.
    covered_m2: Array1<f64>,
}

fn add(sum: &mut Option<Sum>, other: &Sum, factor: f64) {
    let empty = || Sum { change: other.change.zeroed(), covered_m2: &other.covered_m2 * 0.0 };
    let sum = sum.get_or_insert_with(empty);
    sum.change.add(&other.change, factor);
    sum.covered_m2.scaled_add(factor, &other.covered_m2);
}

impl Totals<'_> {
    /// Each basin's series, and last their sum, given the history of each cell of the grid.
    pub fn series_of_record(
        &self,
        course: &Course<'_>,
        history: &(dyn Fn(usize) -> Option<History> + Sync),
    ) -> Vec<Series> {
        self.series_of_record_with(&[], course, history)
    }

    /// The same, with those of some `regions` after the basins'.
    pub fn series_of_record_with(
        &self,
        regions: &[Group],
        course: &Course<'_>,
        history: &(dyn Fn(usize) -> Option<History> + Sync),
    ) -> Vec<Series> {
        let of_basin = |basin: &Group| {
            let mut sum = None;
            for (position, area_m2) in self.weights(basin, Zone::All) {
                let Some(history) = history(self.balance.cells[position].index) else { continue };
                let is_covered =
                    |epoch: usize| history.heights.as_ref().is_none_or(|heights| heights[epoch] > 0);
                let covered_m2 = (0..history.dh_m.len()).map(|epoch| f64::from(is_covered(epoch))).collect();
                add(&mut sum, &Sum { change: course.change(position, history), covered_m2 }, area_m2);
            }
            sum
        };
        let mut groups = self.basins();
        let mut sums: Vec<Option<Sum>> = groups.par_iter().with_max_len(1).map(of_basin).collect();
        for group in regions.iter().cloned().chain([self.whole()]) {
            let mut all = None;
            group.basins.iter().flat_map(|&basin| &sums[basin]).for_each(|sum| add(&mut all, sum, 1.0));
            sums.push(all);
            groups.push(group);
        }
        groups.iter().zip(sums).map(|(group, sum)| self.of_sum(course, group, sum)).collect()
    }

    fn of_sum(&self, course: &Course<'_>, group: &Group, sum: Option<Sum>) -> Series {
        let (total, mut epochs) = (self.of(group, Zone::All), Vec::new());
        if let Some(Sum { mut change, covered_m2 }) = sum {
            course.add_gap_error(&mut change, self.of_gaps_m3(group, Zone::All));
            let [_, _, bias, firn, _, gia, _] = self.errors(group, Zone::All).mass_gt_per_yr;
            course.add_steady_error(
                &mut change,
                KG_PER_GT * [bias, firn, gia].into_iter().flatten().fold(0.0, f64::hypot),
            );
            let (area_m2, known) = (total.covered_area_km2() * M2_PER_KM2, |value: f64| {
                Some(value).filter(|value| !value.is_nan())
            });
            for (epoch, &time_yr) in course.times_yr.iter().enumerate() {
                let (volume_m3, own) = (change.history.dh_m[epoch], [(epoch, 1.0)]);
                let volume_m3 = Estimate {
                    value: Some(volume_m3).filter(|_| !self.balance.is_of_mass),
                    sigma: known(change.history.sigma(&own)),
                };
                let value = known(change.dm_kg_m2[epoch]);
                let mass_kg =
                    Estimate { value, sigma: value.and(known(size_of_sum(&change.errors_kg_m2, &own))) };
                epochs.push(Epoch {
                    time_yr,
                    coverage: covered_m2[epoch] / area_m2,
                    height_m: volume_m3.times(area_m2.recip()),
                    volume_km3: volume_m3.times(M3_PER_KM3.recip()),
                    mass_gt: mass_kg.times(KG_PER_GT.recip()),
                    surface_gt: known(change.surface_kg_m2[epoch] / KG_PER_GT),
                    weight: 1.0,
                    own_sigma_gt: 0.0,
                    stand_ins_gt: &change.errors_kg_m2.row(epoch) / KG_PER_GT,
                });
            }
        }
        let areas_km2 = [total.area_km2, total.observed_area_km2];
        Series {
            name: total.name,
            areas_km2,
            epochs,
            left_out: 0,
            trend_sigma_gt_per_yr: 0.0,
            is_of_record: true,
        }
    }
}
