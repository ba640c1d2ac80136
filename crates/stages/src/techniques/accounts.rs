//! What gravity and the fluxes say of each basin.

use super::squares::shares;
use crate::region::Region;
use icemass_core::a_few;
use icemass_core::units::M2_PER_KM2;
use icemass_gravity::Weighing;
use icemass_mass::{Account, Entry, Fluxes, Group, Status, Technique};
use ndarray::Axis;
use rayon::prelude::*;

fn account(
    technique: Technique,
    region: &Region,
    span_yr: [f64; 2],
    entry: impl Fn(&'static str, Group, f64) -> Option<Entry> + Sync,
) -> Account {
    let mut areas_km2 = vec![0.0; region.basins.names.len()];
    for share in &region.basins.shares {
        areas_km2[share.basin] += share.area_m2 / M2_PER_KM2;
    }
    let of_group = |(kind, group): (&'static str, Group)| {
        let area_km2 = group.basins.iter().map(|&basin| areas_km2[basin]).sum();
        entry(kind, group, area_km2)
    };
    Account {
        technique,
        span_yr,
        entries: region.groups().all().into_par_iter().filter_map(of_group).collect(),
    }
}

/// `has_around` tells whether its masses keep the glaciers around the ice sheet, as gravity sees them.
pub(crate) fn of_gravity(weighing: &Weighing, region: &Region, has_around: bool) -> Account {
    let shares = shares(region, &weighing.squares);
    let span_yr = weighing.span_yr();
    account(Technique::Gravimetry, region, span_yr, |kind, group, area_km2| {
        let weights = shares.select(Axis(0), &group.basins).sum_axis(Axis(0));
        let mut series = (weights.sum() > 0.0).then(|| weighing.series(&weights))?;
        if !has_around {
            series = weighing.less_around(series, &weights);
        }
        Some(Entry::of_series(kind, group, area_km2, series, span_yr)?.resolved(weighing.resolves(&weights)))
    })
}

pub(crate) fn of_fluxes(fluxes: &Fluxes, region: &Region) -> Account {
    account(Technique::InputOutput, region, fluxes.span_yr(), |kind, group, area_km2| {
        let series = fluxes.series(&group)?;
        Entry::of_series(kind, group, area_km2, series, fluxes.span_yr())
    })
}

/// Says what gravity's totals hold, and which basins it cannot tell apart.
pub(crate) fn warn(
    weighing: &Weighing,
    region: &Region,
    account: &Account,
    is_main: bool,
    warnings: &mut Vec<String>,
) {
    let weights = shares(region, &weighing.squares).sum_axis(Axis(0));
    let beside_km2 = weighing.area_m2(&weights) / M2_PER_KM2 - region.area_km2();
    let around_gt_per_yr = weighing.around_gt_per_yr(&weights);
    if around_gt_per_yr != 0.0 {
        let fate = if is_main { "The totals hold them" } else { "That is taken out of gravity's totals" };
        warnings.push(format!(
            "gravity cannot tell the basins from about {:.0} km² of land and coast beside them, whose glaciers are taken to change by {around_gt_per_yr:.0} Gt/yr (`stages.gravity.around_gt_per_yr`). {fate}",
            (beside_km2.max(0.0) / 1e3).round() * 1e3
        ));
    }
    let is_resolved =
        |basin: &Group| account.of(basin).is_some_and(|entry| entry.total.status() != Status::Unresolved);
    let small: Vec<String> = region
        .groups()
        .basins()
        .into_iter()
        .filter(|basin| !is_resolved(basin))
        .map(|basin| basin.name)
        .collect();
    warnings.extend((!small.is_empty()).then(|| {
        format!("these basins are too small for gravity to tell from their neighbours, so use them only in sums: {}", a_few(&small))
    }));
}
