//! From the blocks of a climate's columns to a smooth map, with the same total in each basin.
//!
//! Cells blend the columns around them. What that takes from a basin is given back, most where the trend is greatest.

mod blend;

pub use blend::Plot;

use blend::Blend;
use icemass_core::Share;
use icemass_core::statistics::mean;
use ndarray::{Array1, Array2, Axis};
use std::collections::BTreeMap;

/// Basins that share cells settle their totals in this many turns.
const TURNS: usize = 20;
/// A cell without a trend takes this part of the usual cell's share.
const LEAST_SHARE: f64 = 0.02;

/// Some rows, each with a weight.
type Weights = Vec<(usize, f64)>;

/// How some cells draw on the columns around them.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Smoothing {
    /// Each cell's own column.
    columns: Vec<usize>,
    blends: Vec<Blend>,
    /// What each cell takes of its basins' shifts.
    shifts: Vec<Weights>,
    /// What each basin loses of each column by the blending, m²,
    losses: Vec<Weights>,
    /// and what it gains by each basin's shift.
    gains: Vec<Weights>,
}

/// Values by column, and shifts by basin; both also by anything else, such as time.
pub(crate) struct Adjusted {
    values: Array2<f64>,
    shifts: Array2<f64>,
}

fn sum(weights: &Weights, rows: &Array2<f64>) -> Array1<f64> {
    let mut sum = Array1::zeros(rows.ncols());
    weights.iter().for_each(|&(row, weight)| sum.scaled_add(weight, &rows.row(row)));
    sum
}

/// The first takes up the others' rounding, so that a level map stays level.
fn exact(blend: &Blend) -> Weights {
    let mut weights: Weights =
        blend.iter().map(|&(column, weight)| (column as usize, weight.into())).collect();
    weights[0].1 = 1.0 - weights[1..].iter().map(|(_, weight)| weight).sum::<f64>();
    weights
}

impl Smoothing {
    /// For some cells, each with some area. The `cell` of each of the `shares` is its place among the plots.
    pub fn new(plots: &[Plot], shares: &[Share]) -> Self {
        let blends = blend::blends(plots);
        let mut shifts = vec![Weights::new(); plots.len()];
        let columns: Vec<usize> = plots.iter().map(|plot| plot.column).collect();
        let mut trends = Array2::zeros((columns.iter().max().map_or(0, |last| last + 1), 1));
        plots.iter().for_each(|plot| trends[(plot.column, 0)] = plot.trend);
        let least = LEAST_SHARE * mean(plots.iter().map(|plot| plot.trend.abs())) + 1e-12;
        for &Share { cell, basin, area_m2 } in shares {
            let size = sum(&exact(&blends[cell]), &trends)[0].abs() + least;
            shifts[cell].push((basin, size * area_m2 / plots[cell].area_m2));
        }

        let basins = shares.iter().map(|share| share.basin + 1).max().unwrap_or(0);
        let [mut losses, mut gains] = [(); 2].map(|()| vec![BTreeMap::<usize, f64>::new(); basins]);
        for &Share { cell, basin, area_m2 } in shares {
            for (column, weight) in exact(&blends[cell]).into_iter().chain([(columns[cell], -1.0)]) {
                *losses[basin].entry(column).or_default() -= weight * area_m2;
            }
            for &(other, weight) in &shifts[cell] {
                *gains[basin].entry(other).or_default() += weight * area_m2;
            }
        }
        let [losses, gains] = [losses, gains].map(|all| all.into_iter().map(Vec::from_iter).collect());
        Self { columns, blends, shifts, losses, gains }
    }

    /// From values by column and anything else.
    pub(crate) fn adjust(&self, values: Array2<f64>) -> Adjusted {
        let lost: Vec<Array1<f64>> = self.losses.iter().map(|losses| sum(losses, &values)).collect();
        let mut shifts = Array2::zeros((self.gains.len(), values.ncols()));
        for (basin, gains) in std::iter::repeat_n(self.gains.iter().enumerate(), TURNS).flatten() {
            let lacking = &lost[basin] - sum(gains, &shifts);
            let reach = gains.iter().map(|(_, m2)| m2).sum::<f64>();
            if reach > 0.0 {
                shifts.row_mut(basin).scaled_add(reach.recip(), &lacking);
            }
        }
        Adjusted { values, shifts }
    }

    /// The values at one of the cells.
    pub(crate) fn at(&self, position: usize, adjusted: &Adjusted) -> Array1<f64> {
        sum(&exact(&self.blends[position]), &adjusted.values) + sum(&self.shifts[position], &adjusted.shifts)
    }

    /// The smooth map, from the value of each cell's own column.
    pub fn apply(&self, cells: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut values = Array1::zeros(self.columns.iter().max().map_or(0, |last| last + 1));
        self.columns.iter().zip(cells).for_each(|(&column, value)| values[column] = value);
        let adjusted = self.adjust(values.insert_axis(Axis(1)));
        (0..self.columns.len()).map(|position| self.at(position, &adjusted)[0]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 40 by 40 cells of 5 km, in columns of 20 km whose trends are the means of a field.
    fn plots(height_m: fn(f64, f64) -> f64, field: impl Fn(&Plot) -> f64) -> Vec<Plot> {
        let plot = |cell: usize| {
            let [x_km, y_km] = [cell % 40, cell / 40].map(|index| 5.0 * index as f64);
            let column = cell % 40 / 4 + 10 * (cell / 160);
            let centre_m = [1e3 * x_km, 1e3 * y_km];
            Plot { column, trend: 0.0, centre_m, height_m: height_m(x_km, y_km), area_m2: 1.0 }
        };
        let plots: Vec<Plot> = (0..1600).map(plot).collect();
        let trend = |column| mean(plots.iter().filter(|plot| plot.column == column).map(&field));
        plots.iter().map(|plot| Plot { trend: trend(plot.column), ..*plot }).collect()
    }

    /// Over two basins, which share the cells of a diagonal and keep their totals.
    fn smoothed(plots: &[Plot]) -> Vec<f64> {
        let share = |cell: usize, basin: usize| {
            let part = [0.0, 0.3, 1.0][((cell % 40).cmp(&(cell / 40)) as i8 + 1) as usize];
            Share { cell, basin, area_m2: if basin == 0 { part } else { 1.0 - part } }
        };
        let shares: Vec<Share> = (0..1600).flat_map(|cell| [share(cell, 0), share(cell, 1)]).collect();
        let smooth = Smoothing::new(plots, &shares).apply(plots.iter().map(|plot| plot.trend));
        for basin in 0..2 {
            let of_basin = shares.iter().filter(|share| share.basin == basin);
            let lost: f64 =
                of_basin.map(|share| share.area_m2 * (smooth[share.cell] - plots[share.cell].trend)).sum();
            assert!(lost.abs() < 1e-9, "{lost}");
        }
        smooth
    }

    /// The RMS error of the smoothed map of a field, over that of its blocks.
    fn error_ratio(height_m: fn(f64, f64) -> f64, field: fn(&Plot) -> f64) -> f64 {
        let plots = plots(height_m, field);
        let squares = |map: Vec<f64>| {
            plots.iter().zip(map).map(|(plot, value)| (value - field(plot)).powi(2)).sum::<f64>()
        };
        (squares(smoothed(&plots)) / squares(plots.iter().map(|plot| plot.trend).collect())).sqrt()
    }

    #[test]
    fn a_plane_and_a_wave_come_back_from_their_blocks() {
        assert!(
            error_ratio(|_, _| f64::NAN, |plot| 1e-5 * (plot.centre_m[0] - 2.0 * plot.centre_m[1])) < 0.25
        );
        assert!(
            error_ratio(
                |_, _| f64::NAN,
                |plot| (plot.centre_m[0] / 40e3).sin() * (plot.centre_m[1] / 50e3).cos()
            ) < 0.5
        );
    }

    #[test]
    fn a_field_that_follows_the_surface_gets_valleys_narrower_than_a_column() {
        let height_m = |x_km: f64, y_km: f64| 120.0 * (x_km + 1.0).sqrt() + 150.0 * (y_km / 4.0).sin();
        assert!(error_ratio(height_m, |plot| 1e-3 * plot.height_m) < 0.5);
    }

    #[test]
    fn bare_ice_beside_firn_gains_no_air() {
        let smooth = smoothed(&plots(
            |x_km, _| 120.0 * x_km.sqrt(),
            |plot| if plot.column % 10 == 0 { 0.0 } else { -0.2 },
        ));
        let row = &smooth[800..808];
        assert!(row[0].abs() < 0.002 && row.windows(2).all(|pair| pair[0] - pair[1] < 0.08), "{row:?}");
    }

    #[test]
    fn one_column_gives_a_level_map() {
        let plots: Vec<Plot> =
            plots(|x_km, _| 9.0 * x_km, |_| 0.3).into_iter().map(|plot| Plot { column: 2, ..plot }).collect();
        assert!(smoothed(&plots).iter().all(|value| (value - 0.3).abs() < 1e-12));
    }
}
