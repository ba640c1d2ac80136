//! The elastic uplift through time. It is linear in the load, and the load's swings are a few maps with a history
//! each, so a few solutions serve all the epochs.

use crate::elastic::Solid;
use crate::region::Region;
use icemass_core::{Result, SurfaceChange};
use icemass_corrections::ElasticSettings;
use icemass_mass::{Balance, Course, Rebound};
use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;

const MOST_MAPS: usize = 8;
/// Maps are added until the worst epoch's load is within this part of the largest.
const ENOUGH: f64 = 0.05;

/// Maps with their histories, by Gram and Schmidt's method with pivots. `loads` are by cell and epoch.
fn maps(mut loads: Array2<f64>) -> Vec<(Array1<f64>, Array1<f64>)> {
    let mut found = Vec::new();
    let mut first = None;
    while found.len() < MOST_MAPS {
        let squares = loads.fold_axis(Axis(0), 0.0, |sum, load| sum + load * load);
        let worst = (0..squares.len()).max_by(|&a, &b| squares[a].total_cmp(&squares[b])).unwrap_or(0);
        if squares[worst] <= ENOUGH * ENOUGH * *first.get_or_insert(squares[worst]) {
            break;
        }
        let map = loads.column(worst).to_owned();
        let history = map.dot(&loads) / squares[worst];
        loads.rows_mut().into_iter().zip(&map).for_each(|(mut row, value)| row.scaled_add(-value, &history));
        found.push((map, history));
    }
    found
}

/// The uplift's departures from the steady rate that the balance has.
pub(crate) fn rebound(
    balance: &Balance,
    surface: &dyn SurfaceChange,
    region: &Region,
    solid: &Solid,
    settings: &ElasticSettings,
) -> Result<Rebound> {
    let course = Course::new(balance, surface).filter(|_| balance.mass.is_some());
    let Some((course, epochs)) = course.zip(surface.epochs()) else { return Ok(Rebound::new()) };
    let area_m2 = |position: usize| region.areas_m2[position] * balance.cells[position].observed.max(0.0);
    let mut loads_kg = Array2::zeros((balance.cells.len(), epochs.times_s.len()));
    let rows: Vec<_> = loads_kg.rows_mut().into_iter().collect();
    rows.into_par_iter().enumerate().for_each(|(position, mut row)| {
        if let Some(departure_kg_m2) = course.departure_kg_m2(position) {
            row.scaled_add(area_m2(position), &departure_kg_m2);
        }
    });
    let earth = solid.earth(region, settings)?;
    // The uplift's own part in the load is a few hundredths, which is less than the maps may leave out.
    let of_map = |(map_kg, history): (Array1<f64>, Array1<f64>)| {
        (earth.respond(&map_kg.to_vec()).into_iter().map(|m| m as f32).collect(), history)
    };
    Ok(maps(loads_kg).into_iter().map(of_map).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loads_of_two_maps_are_found_whole() {
        let load = |(cell, epoch): (usize, usize)| {
            (cell as f64).sin() * epoch as f64 + (cell % 3) as f64 * (epoch as f64).cos()
        };
        let found = maps(Array2::from_shape_fn((20, 9), load));
        assert_eq!(found.len(), 2);
        for (cell, epoch) in ndarray::indices((20, 9)) {
            let sum: f64 = found.iter().map(|(map, history)| map[cell] * history[epoch]).sum();
            assert!((sum - load((cell, epoch))).abs() < 1e-9);
        }
    }
}
