//! The `joint` stage.

use super::accounts;
use super::squares::shares;
use crate::region::Region;
use icemass_core::{Error, Result, SurfaceChange};
use icemass_gravity::Weighing;
use icemass_mass::{Balance, Entry, Evidence, Fluxes, Gains, Group, JointSettings, Observation, Witness};
use ndarray::{Array1, Axis};
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// The surface balance less the discharge, for the smallest groups of basins that have both.
fn of_fluxes(fluxes: &Fluxes, region: &Region, cells: &[(usize, f64)], squares: usize) -> Vec<Observation> {
    let mut ice_m2 = Array1::from_elem(squares, f64::MIN_POSITIVE);
    for &(square, area_m2) in cells {
        ice_m2[square] += area_m2;
    }
    let mut groups: Vec<Group> = region.groups().all().into_iter().map(|(_, group)| group).collect();
    groups.sort_by_key(|group| group.basins.len());
    let mut is_taken = vec![false; region.basins.names.len()];
    let mut observations = Vec::new();
    for group in groups {
        let Some(series) =
            fluxes.series(&group).filter(|_| group.basins.iter().all(|&basin| !is_taken[basin]))
        else {
            continue;
        };
        let mut sees_m2 = Array1::zeros(squares);
        for share in region.basins.shares.iter().filter(|share| group.basins.contains(&share.basin)) {
            if let Ok(position) = region.cells.binary_search(&share.cell) {
                sees_m2[cells[position].0] += share.area_m2;
            }
        }
        for basin in group.basins {
            is_taken[basin] = true;
        }
        observations.push(Observation { sees: sees_m2 / &ice_m2, sees_swings: None, series });
    }
    observations
}

/// What gravity and any fluxes alone say of each group of basins.
fn witnesses(region: &Region, weighing: &Weighing, fluxes: Option<&Fluxes>) -> Vec<Witness> {
    let mut entries = accounts::of_gravity(weighing, region, false).entries;
    entries.extend(fluxes.into_iter().flat_map(|fluxes| accounts::of_fluxes(fluxes, region).entries));
    let witness = |Entry { group, total, errors_gt_per_yr, .. }: Entry| {
        Some(Witness {
            basins: group.basins,
            gt_per_yr: total.mass_gt_per_yr.value?,
            errors: errors_gt_per_yr,
        })
    };
    entries.into_iter().filter_map(witness).collect()
}

/// Updates the balance of some heights over their span, by gravity and by any fluxes.
pub(crate) fn join(
    (settings, gains): (&JointSettings, Option<Gains>),
    balance: &mut Balance,
    surface: &dyn SurfaceChange,
    span_yr: [f64; 2],
    region: &Region,
    weighing: &Weighing,
    fluxes: Option<&Fluxes>,
) -> Result<()> {
    let own = weighing.squares.iter().enumerate().filter(|(_, square)| square.is_own());
    let squares =
        RTree::bulk_load(own.map(|(index, square)| GeomWithData::new(square.place_m, index)).collect());
    let square_of = |centre_m: &[f64; 2]| squares.nearest_neighbor(centre_m).map_or(0, |square| square.data);
    let cells: Vec<(usize, f64)> =
        region.centres_m().iter().map(square_of).zip(region.areas_m2.iter().copied()).collect();
    let zones = weighing.zones(&shares(region, &weighing.squares).sum_axis(Axis(0)));
    if zones.is_empty() {
        return Err(Error::input(
            "the ice is too small for gravity to say anything of it",
            "Choose a pipeline of heights alone",
        ));
    }
    let mut observations: Vec<Observation> = zones
        .into_iter()
        .map(|zone| Observation { sees: zone.sees, sees_swings: Some(zone.sees_swings), series: zone.series })
        .collect();
    observations.extend(
        fluxes.into_iter().flat_map(|fluxes| of_fluxes(fluxes, region, &cells, weighing.squares.len())),
    );
    let evidence = Evidence { observations, witnesses: witnesses(region, weighing, fluxes) };
    icemass_mass::join(settings, balance, surface, span_yr, &cells, evidence, gains)
}
