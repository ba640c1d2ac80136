//! A balance, joined with what other techniques have measured.

use crate::balance::Balance;
use crate::course::Course;
use crate::errors::ErrorModel;
use crate::joint::{Evidence, Gains, Joint, JointSettings, Squares, Swings};
use crate::totals::{Group, Totals};
use crate::zones::Zone;
use icemass_core::arrays::from_rows;
use icemass_core::units::{KG_PER_GT, M_PER_KM, M3_PER_KM3};
use icemass_core::{Budget, ErrorSource, Estimate, Result, SurfaceChange};
use ndarray::{Array1, Array2};
use rayon::prelude::*;
use std::sync::Arc;

/// The ice cells of each square, by their places among the balance's, with their ice.
type Members = Vec<Vec<(usize, f64)>>;

/// Those cells that have a rate, with the ice that it stands for.
fn observed(balance: &Balance, cells: &[(usize, f64)]) -> Vec<(usize, f64)> {
    let all = cells.iter().map(|&(position, ice_m2)| (position, ice_m2 * balance.cells[position].observed));
    all.filter(|(_, area_m2)| !area_m2.is_nan()).collect()
}

fn squares(settings: &JointSettings, balance: &Balance, members: &Members) -> Squares {
    let model = ErrorModel::new(balance);
    let of_square = |cells: &Vec<(usize, f64)>| {
        let terms = cells.iter().map(|&(position, ice_m2)| (position, &balance.cells[position], ice_m2));
        let mut errors = model.of_sum(terms).masses_kg.remove(0).times(KG_PER_GT.recip());
        let mut regional = Budget::default();
        if let Some((&(middle, _), firn_gt_per_yr)) =
            cells.get(cells.len() / 2).zip(errors.part("firn").sigma())
        {
            let source =
                ErrorSource::steady("firn/model/regional", [settings.regional_part * firn_gt_per_yr]);
            let place_m = balance.grid.centre_m(balance.cells[middle].index);
            regional = Budget::of_rate(vec![source.correlated(place_m, settings.regional_km * M_PER_KM)]);
        }
        errors.add(&regional, 1.0);
        (errors, regional)
    };
    let (errors, regional_errors) = members.par_iter().map(of_square).unzip();
    let sum = |value: &dyn Fn(usize) -> f64| {
        members
            .iter()
            .map(|cells| observed(balance, cells).iter().map(|&(position, m2)| value(position) * m2).sum())
            .collect()
    };
    let dmdt = |position: usize| {
        balance.mass.as_ref().map_or(0.0, |mass| mass.dmdt_kg_m2_per_yr(&balance.cells[position]))
    };
    Squares {
        ice_m2: members.iter().map(|cells| cells.iter().map(|(_, ice_m2)| ice_m2).sum()).collect(),
        observed_m2: sum(&|_| 1.0),
        gt_per_yr: sum(&|position| dmdt(position) / KG_PER_GT),
        errors,
        regional_errors,
    }
}

/// The mass by square and epoch, and each square's errors.
fn through_time(balance: &Balance, course: &Course<'_>, members: &Members) -> (Array2<f64>, Vec<Budget>) {
    let of_square = |cells: &Vec<(usize, f64)>| {
        let mut masses_gt = Array1::zeros(course.years.len());
        let mut errors = Budget::through_time(course.years.to_vec(), Vec::new());
        for (position, area_m2) in observed(balance, cells) {
            if let Some(change) = course.change(position) {
                masses_gt.scaled_add(area_m2 / KG_PER_GT, &change.dm_kg_m2);
                errors.add(&change.dm_errors_kg_m2, area_m2 / KG_PER_GT);
            }
        }
        (masses_gt.to_vec(), errors)
    };
    let (masses_gt, errors): (Vec<_>, _) = members.par_iter().map(of_square).unzip();
    (from_rows(masses_gt), errors)
}

/// Updates a balance by the other techniques' `evidence` over its period. `cells` has the square of each of its cells, and the area of that cell's ice.
/// A run that is opened again gives the `gains` that it found.
pub fn join(
    settings: &JointSettings,
    balance: &mut Balance,
    surface: &dyn SurfaceChange,
    span_yr: [f64; 2],
    cells: &[(usize, f64)],
    evidence: Evidence,
    gains: Option<Gains>,
) -> Result<()> {
    let observations = &evidence.observations;
    let mut members = vec![Vec::new(); observations.first().map_or(0, |observation| observation.sees.len())];
    for (position, &(square, ice_m2)) in cells.iter().enumerate() {
        members[square].push((position, ice_m2));
    }
    let squares = squares(settings, balance, &members);
    let swings = Course::new(balance, surface).and_then(|course| {
        let histories = through_time(balance, &course, &members);
        Swings::new(&course.times_yr, &course.years, span_yr, histories, &squares.gt_per_yr, observations)
    });
    let of_cells = cells.iter().map(|(square, _)| *square).collect();
    let joint = Joint::new(settings, span_yr, of_cells, squares, swings, evidence, gains)?;
    for (position, cell) in
        balance.cells.iter_mut().enumerate().filter(|(_, cell)| !cell.dhdt_m_per_yr.is_nan())
    {
        cell.joint_kg_m2_per_yr = joint.rate_kg_m2_per_yr(position);
    }
    balance.joint = Some(Arc::new(joint));
    Ok(())
}

/// For each of some groups, the volumes that are firn air and that are glacial isostatic adjustment: as modelled, and then in the light of
/// all techniques. `None` unless the balance is a joint one of heights.
pub fn corrections_km3_per_yr(totals: &Totals<'_>, groups: &[Group]) -> Option<Vec<[[Estimate; 2]; 2]>> {
    let joint = totals.balance.joint.as_ref().filter(|_| !totals.balance.rate.is_of_mass)?;
    let km3_per_gt = KG_PER_GT / M3_PER_KM3 / totals.balance.mass.as_ref()?.density_kg_m3;
    let of_group = |group: &Group| {
        let mut own = totals.own_errors_gt_per_yr(group, Zone::All, 0);
        own.add(&joint.regional_errors(&joint.parts(totals.areas_m2(group, Zone::All))), 1.0);
        [own.part("firn"), own.part("gia")]
    };
    let errors: Vec<Budget> = groups.iter().flat_map(of_group).collect();
    let found = joint.infer(&errors);
    let both = |(index, group): (usize, &Group)| {
        let volumes: [fn(&crate::cell::Cell) -> f64; 2] =
            [|cell| cell.firn.air_m_per_yr, |cell| cell.gia_m_per_yr];
        [0, 1].map(|kind| {
            // A correction that is off is modelled as none, with an error of its usual size.
            let modelled = totals
                .integral(group, Zone::All, M3_PER_KM3, |cell| crate::cell::or_zero(volumes[kind](cell)));
            // Where there is more mass, less of the volume is air or rock.
            let Estimate { value, sigma, .. } = found[2 * index + kind].times(-km3_per_gt);
            [
                Estimate::with_errors(modelled, &errors[2 * index + kind].clone().times(km3_per_gt)),
                Estimate::new(
                    modelled.zip(value).map_or(f64::NAN, |(modelled, more)| modelled + more),
                    sigma.unwrap_or(f64::NAN),
                ),
            ]
        })
    };
    Some(groups.iter().enumerate().map(both).collect())
}
