//! The series of a surface that has a history in every cell, which are plain sums over those.

use crate::course::{Change, Course};
use crate::totals::{Group, Total, Totals};
use crate::zones::Zone;
use icemass_core::units::{KG_PER_GT, M2_PER_KM2, M3_PER_KM3};
use icemass_core::{Budget, Epoch, Estimate, MassSeries, Spacing};
use ndarray::Array1;
use rayon::prelude::*;

/// The changes of some cells, times their areas, at each epoch.
struct Sum {
    volume_m3: Array1<f64>,
    mass_kg: Array1<f64>,
    surface_kg: Array1<f64>,
    /// The area of the cells that have heights.
    covered_m2: Array1<f64>,
    volume_errors_m3: Budget,
    mass_errors_kg: Budget,
    surface_errors_kg: Budget,
}

impl Sum {
    fn empty(course: &Course<'_>) -> Self {
        let zeros = || Array1::zeros(course.years.len());
        let no_errors = || Budget::through_time(course.years.to_vec(), Vec::new());
        Self {
            volume_m3: zeros(),
            mass_kg: zeros(),
            surface_kg: zeros(),
            covered_m2: zeros(),
            volume_errors_m3: no_errors(),
            mass_errors_kg: no_errors(),
            surface_errors_kg: no_errors(),
        }
    }

    /// The sum over one square metre of a cell.
    fn of_cell(change: Change) -> Self {
        let is_covered = |epoch: usize| change.heights.as_ref().is_none_or(|heights| heights[epoch] > 0);
        Self {
            covered_m2: (0..change.dh_m.len()).map(|epoch| f64::from(is_covered(epoch))).collect(),
            volume_m3: change.dh_m,
            mass_kg: change.dm_kg_m2,
            surface_kg: change.surface_kg_m2,
            volume_errors_m3: change.dh_errors_m,
            mass_errors_kg: change.dm_errors_kg_m2,
            surface_errors_kg: change.surface_errors_kg_m2,
        }
    }

    fn add(&mut self, other: &Self, weight: f64) {
        self.volume_m3.scaled_add(weight, &other.volume_m3);
        self.mass_kg.scaled_add(weight, &other.mass_kg);
        self.surface_kg.scaled_add(weight, &other.surface_kg);
        self.covered_m2.scaled_add(weight, &other.covered_m2);
        self.volume_errors_m3.add(&other.volume_errors_m3, weight);
        self.mass_errors_kg.add(&other.mass_errors_kg, weight);
        self.surface_errors_kg.add(&other.surface_errors_kg, weight);
    }
}

/// The series of each of some `groups`.
pub(super) fn series(totals: &Totals<'_>, groups: &[Group], course: &Course<'_>) -> Vec<MassSeries> {
    let of_basin = |basin: &Group| {
        let mut sum = Sum::empty(course);
        for (position, area_m2) in totals.areas_m2(basin) {
            if let Some(change) = course.change(position) {
                sum.add(&Sum::of_cell(change), area_m2);
            }
        }
        sum
    };
    let of_basins: Vec<Sum> = totals.groups.basins().par_iter().with_max_len(1).map(of_basin).collect();
    let of_group = |group: &Group| {
        let mut sum = Sum::empty(course);
        for &basin in &group.basins {
            sum.add(&of_basins[basin], 1.0);
        }
        of_sum(sum, totals.of(group, Zone::All), course, totals.balance.rate.is_of_mass)
    };
    groups.par_iter().map(of_group).collect()
}

fn of_sum(sum: Sum, total: Total, course: &Course<'_>, is_of_mass: bool) -> MassSeries {
    let area_m2 = total.covered_area_km2() * M2_PER_KM2;
    let errors_gt = sum.mass_errors_kg.times(KG_PER_GT.recip());
    let sigmas_gt = errors_gt.sigmas();
    let sigmas_m3 = sum.volume_errors_m3.sigmas();
    let surface_sigmas_gt = sum.surface_errors_kg.times(KG_PER_GT.recip()).sigmas();
    let climate_sigmas_gt = errors_gt.part("firn/climate").sigmas();
    let epoch = |(epoch, &time_yr): (usize, &f64)| {
        let volume_m3 =
            Estimate::new(if is_of_mass { f64::NAN } else { sum.volume_m3[epoch] }, sigmas_m3[epoch]);
        let surface_gt = Estimate::new(sum.surface_kg[epoch] / KG_PER_GT, surface_sigmas_gt[epoch]);
        // A climate with too much snow also has too much air, so both errors lower the dynamics together.
        let together_gt2 = 2.0 * climate_sigmas_gt[epoch] * surface_sigmas_gt[epoch];
        let dynamics_gt = Estimate::new(
            (sum.mass_kg[epoch] - sum.surface_kg[epoch]) / KG_PER_GT,
            (sigmas_gt[epoch].powi(2) + surface_sigmas_gt[epoch].powi(2) + together_gt2).sqrt(),
        );
        Epoch {
            time_yr,
            coverage: sum.covered_m2[epoch] / area_m2,
            height_m: volume_m3.times(area_m2.recip()),
            volume_km3: volume_m3.times(M3_PER_KM3.recip()),
            mass_gt: Estimate::new(sum.mass_kg[epoch] / KG_PER_GT, sigmas_gt[epoch]),
            surface_gt,
            dynamics_gt,
        }
    };
    MassSeries {
        epochs: course.times_yr.iter().enumerate().filter(|_| area_m2 > 0.0).map(epoch).collect(),
        name: total.name,
        area_km2: total.area_km2,
        observed_km2: total.observed_area_km2,
        errors_km3: sum.volume_errors_m3.clone().times(M3_PER_KM3.recip()),
        errors_gt,
        spacing: Spacing::Regular,
        left_out: 0,
    }
}
