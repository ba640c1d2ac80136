//! Reads a fitted model at the cells and the epochs, with draws of its error.

use super::guides::parts_m;
use super::histories::FIXED;
use super::model::Model;
use super::places::{BROAD, broad};
use super::smoothness::summed;
use crate::algebra::{DRAWS, Lanes, Vectors};
use crate::piece::{Piece, SensorTally};
use crate::{ALL_DRAWS, unresolved};
use icemass_core::{Epochs, Sensor};
use ndarray::{Array2, Array3, Axis};

/// Heights within this distance say whether a cell follows its history.
const NEAR_M: f64 = 4e3;

/// Each cell's mean of the polynomials and the patterns.
fn patterns(model: &Model<'_>) -> Array2<Lanes> {
    let window = model.window;
    let lattice = &model.data.lattice;
    let mut sums = Array2::<Lanes>::default((window.ice.len(), BROAD + model.patterns.len()));
    for (position, (ice, mut sums)) in window.ice.iter().zip(sums.rows_mut()).enumerate() {
        for (part, place_m) in parts_m(window, lattice, ice.in_window).enumerate() {
            let stencil = lattice.stencil(place_m, [lattice.spacing_m.powi(2) / 12.0; 2]);
            let of_modes = model.patterns.iter().map(|pattern| {
                stencil.gather(Vectors::Usual, &pattern.nodes)
                    * model.data.guides.at_part(pattern.guide, position, part)
            });
            for (sum, value) in sums
                .iter_mut()
                .zip(broad(window, place_m).map(Lanes::of_estimate).into_iter().chain(of_modes))
            {
                *sum += value * (window.nodes_per_cell().pow(2) as f32).recip();
            }
        }
    }
    sums
}

/// Their histories at each epoch, since the reference.
fn histories(model: &Model<'_>, epochs: &Epochs) -> Array2<Lanes> {
    let strands: Vec<_> =
        model.histories.strands[..BROAD].iter().chain(&model.histories.strands[FIXED..]).collect();
    let at = |strand: usize, epoch: usize| {
        let [(before, early), (after, late)] = model.data.knots.around(epochs.times_s[epoch]);
        strands[strand].values[before] * early as f32 + strands[strand].values[after] * late as f32
    };
    Array2::from_shape_fn((strands.len(), epochs.times_s.len()), |(strand, epoch)| {
        at(strand, epoch) - at(strand, epochs.reference)
    })
}

fn offset_m(model: &Model<'_>, sensor: Sensor) -> Lanes {
    let mut terms = model.histories.instruments.terms.iter().zip(&model.histories.instruments.values);
    terms.find(|(term, _)| term.sensor == sensor && term.pass.is_none()).map_or(Lanes::ZERO, |(_, m)| *m)
}

/// The heights kept in each cell around each epoch, and what became of each sensor's. Only cells that the window owns count.
fn support(model: &Model<'_>, epochs: &Epochs) -> (Array2<u32>, Vec<SensorTally>) {
    let window = model.window;
    let data = model.data;
    let mut counts = Array2::zeros((window.ice.len(), epochs.times_s.len()));
    let tally = |sensor| SensorTally {
        sensor,
        offset_m: f64::from(offset_m(model, sensor).estimate()),
        ..SensorTally::default()
    };
    let mut tallies: Vec<SensorTally> = data.sensors.iter().copied().map(tally).collect();
    let weighed = model.weights.weighed(data, &model.residuals_m);
    for place in &data.places {
        let Some(ice) = window.owned_ice_at(place.site.place_m) else { continue };
        for (index, visit) in place.visits.clone().zip(&place.site.visits) {
            let Some(tally) = tallies.iter_mut().find(|tally| tally.sensor == visit.sensor) else { continue };
            tally.has_echo |= visit.echo.iter().any(|measure| measure.is_finite());
            if model.weights.is_edited(index) {
                tally.edited += u64::from(visit.shots);
            } else {
                counts[(ice, epochs.nearest(visit.time_s))] += visit.shots;
                tally.kept += u64::from(visit.shots);
                tally.squares_m2 +=
                    f64::from(visit.shots as f32 * (weighed[index] / model.weights.of_visits[index]).powi(2));
            }
        }
    }
    (counts, tallies)
}

/// What the modes may miss, by cell and epoch, given the change that they hold.
fn unresolved_m(model: &Model<'_>, epochs: &Epochs, dh_m: &Array2<f32>) -> Array2<f32> {
    let grid = model.window.grid;
    let times_yr = epochs.times_yr();
    let mut weights = Array3::zeros((times_yr.len(), grid.rows, grid.columns));
    for place in &model.data.places {
        let Some([row, column]) = grid.cell_at(place.site.place_m).map(|cell| grid.row_and_column(cell))
        else {
            continue;
        };
        for (index, visit) in place.visits.clone().zip(&place.site.visits) {
            weights[(epochs.nearest(visit.time_s), row, column)] += f64::from(model.weights.of_visits[index]);
        }
    }
    let radius = (NEAR_M / grid.cell_m).ceil() as usize;
    for mut map in weights.outer_iter_mut() {
        let near = summed(&map.to_owned(), radius);
        map.assign(&near);
    }
    let mut sigmas_m = Array2::zeros(dh_m.dim());
    for ((ice, dh_m), mut own_m) in model.window.ice.iter().zip(dh_m.rows()).zip(sigmas_m.rows_mut()) {
        let [row, column] = grid.row_and_column(ice.in_window);
        let near = weights.slice(ndarray::s![.., row, column]);
        let step_yr = times_yr[1] - times_yr[0];
        own_m.assign(&unresolved::sigmas_m(dh_m.mapv(f64::from).view(), near, step_yr, epochs.reference));
    }
    sigmas_m
}

pub(super) fn piece(mut model: Model<'_>, epochs: &Epochs) -> Piece {
    let mut sets = Vec::new();
    let mut offsets_m2 = [0.0; Sensor::ALL.len()];
    for set in 0..ALL_DRAWS / DRAWS {
        // The first set's draws are those that the fit has been carrying.
        if set > 0 {
            model.throw_again();
            model.fit_patterns(false);
            model.fit_histories(false);
        }
        sets.push((patterns(&model), histories(&model, epochs)));
        for &sensor in &model.data.sensors {
            let draws_m = offset_m(&model, sensor);
            offsets_m2[sensor as usize] +=
                (draws_m * draws_m).mean_of_draws() * DRAWS as f64 / ALL_DRAWS as f64;
        }
    }
    let whole = |of: &dyn Fn(usize) -> Array2<Lanes>| {
        let sets: Vec<Array2<Lanes>> = (0..sets.len()).map(of).collect();
        let (rows, columns) = sets[0].dim();
        Array3::from_shape_fn((rows, columns, 1 + ALL_DRAWS), |(row, column, lane)| {
            match lane.checked_sub(1) {
                None => sets[sets.len() - 1][(row, column)].estimate(),
                Some(draw) => sets[draw / DRAWS][(row, column)].0[1 + draw % DRAWS],
            }
        })
    };
    let patterns = whole(&|set| sets[set].0.clone());
    let histories = whole(&|set| sets[set].1.clone());
    let dh_m = patterns.index_axis(Axis(2), 0).dot(&histories.index_axis(Axis(2), 0));
    let (counts, mut tallies) = support(&model, epochs);
    tallies
        .iter_mut()
        .for_each(|tally| tally.offset_sigma_m = Some(offsets_m2[tally.sensor as usize].sqrt()));
    let unresolved_m = unresolved_m(&model, epochs, &dh_m);
    let [steps_m, ramps] = super::untied::steps(&model, epochs, &dh_m);
    let patterns = ndarray::concatenate![Axis(1), patterns, steps_m];
    let histories = ndarray::concatenate![Axis(0), histories, ramps];
    Piece::new(model.window, [patterns, histories], unresolved_m, counts, tallies, model.is_settled())
}
