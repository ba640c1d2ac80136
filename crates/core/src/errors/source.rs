//! One cause of error, and how places and times share it.

use crate::statistics::{area_sigma, variance};

use ndarray::{Array1, Array2, Axis};
use std::collections::BTreeMap;

/// A correlated error is pooled in squares of this part of its correlation length.
const SQUARE_LENGTHS: f64 = 0.1;

/// A group of places that share an error in full.
type Group = [i64; 2];

#[derive(Debug, Clone, Copy, PartialEq)]
enum Shape {
    /// Each column is a pattern of one standard deviation. Groups are independent.
    Patterns,
    /// Patterns whose correlation between groups falls to 1/e at this distance.
    Correlated { length_m: f64 },
    /// Each column is one draw of the error.
    Draws,
    /// One column, in which each time has an error of its own.
    Noise,
}

/// What one cause does to an amount, in the amount's unit.
#[derive(Debug, Clone, PartialEq)]
pub struct ErrorSource {
    /// Sources of one name are one cause, wherever they act. A `/` sets off a part, as in `firn/climate`.
    pub name: &'static str,
    /// Whether it is an error of the rate, which grows with the years. It then has one row, per year.
    pub is_steady: bool,
    shape: Shape,
    /// By time, and by pattern or draw.
    sizes: BTreeMap<Group, Array2<f64>>,
    /// Another estimate of the same error. The larger counts.
    least: Option<Box<Self>>,
}

impl ErrorSource {
    /// Patterns of one standard deviation, by time and pattern, which all places share.
    pub fn through_time(name: &'static str, sizes: Array2<f64>) -> Self {
        Self { name, is_steady: false, shape: Shape::Patterns, sizes: [([0; 2], sizes)].into(), least: None }
    }

    /// One such pattern.
    pub fn pattern(name: &'static str, sizes: impl IntoIterator<Item = f64>) -> Self {
        Self::through_time(name, Array1::from_iter(sizes).insert_axis(Axis(1)))
    }

    /// An error of the rate, as its size in each of some patterns that all places share.
    pub fn steady(name: &'static str, sizes_per_yr: impl IntoIterator<Item = f64>) -> Self {
        let sizes = Array1::from_iter(sizes_per_yr).insert_axis(Axis(0));
        Self { is_steady: true, ..Self::through_time(name, sizes) }
    }

    /// Draws of the error of the rate. Each belongs with the same draw at every other place.
    pub fn draws(name: &'static str, draws_per_yr: impl IntoIterator<Item = f64>) -> Self {
        Self { shape: Shape::Draws, ..Self::steady(name, draws_per_yr) }
    }

    /// A standard deviation at each time, independent of all other times.
    pub fn noise(name: &'static str, sigmas: impl IntoIterator<Item = f64>) -> Self {
        Self { shape: Shape::Noise, ..Self::pattern(name, sigmas) }
    }

    /// An error whose size is not known, so that no sum that holds it has a sigma.
    pub fn unknown(name: &'static str) -> Self {
        Self::steady(name, [f64::NAN])
    }

    /// Makes it independent of the same error in every other group.
    #[must_use]
    pub fn within(mut self, group: [i64; 2]) -> Self {
        if let Some((_, sizes)) = self.sizes.pop_first() {
            self.sizes.insert(group, sizes);
        }
        self
    }

    /// Makes it the error of a place, whose correlation with others falls to 1/e at `length_m`.
    #[must_use]
    pub fn correlated(self, place_m: [f64; 2], length_m: f64) -> Self {
        let square = place_m.map(|m| (m / (SQUARE_LENGTHS * length_m)).floor() as i64);
        Self { shape: Shape::Correlated { length_m }, ..self.within(square) }
    }

    /// Holds every sigma to at least that of another estimate of the same error.
    #[must_use]
    pub fn at_least(self, other: Self) -> Self {
        Self { least: Some(Box::new(other)), ..self }
    }

    pub(super) fn scale(&mut self, factor: f64) {
        for sizes in self.sizes.values_mut() {
            *sizes *= factor;
        }
        if let Some(least) = &mut self.least {
            least.scale(factor);
        }
    }

    /// Adds what the same cause does to `weight` times another amount.
    pub(super) fn add(&mut self, other: &Self, weight: f64) {
        for (&group, sizes) in &other.sizes {
            self.sizes.entry(group).or_insert_with(|| Array2::zeros(sizes.dim())).scaled_add(weight, sizes);
        }
        if let (Some(least), Some(other)) = (&mut self.least, &other.least) {
            least.add(other, weight);
        }
    }

    /// The variance of a sum of its rows, each with a weight.
    pub(super) fn variance(&self, weights: &[(usize, f64)]) -> f64 {
        let terms = || weights.iter().filter(|(_, weight)| *weight != 0.0);
        let sum = |sizes: &Array2<f64>, column: usize| {
            terms().map(|&(time, weight)| weight * sizes[(time, column)]).sum::<f64>()
        };
        let columns = 0..self.sizes.values().next().map_or(0, Array2::ncols);
        let groups = self.sizes.values();
        let total: f64 = match self.shape {
            Shape::Patterns => groups
                .map(|sizes| columns.clone().map(|column| sum(sizes, column).powi(2)).sum::<f64>())
                .sum(),
            Shape::Draws => {
                groups.map(|sizes| variance(columns.clone().map(|column| sum(sizes, column)))).sum()
            }
            Shape::Noise => groups
                .flat_map(|sizes| terms().map(|&(time, weight)| (weight * sizes[(time, 0)]).powi(2)))
                .sum(),
            Shape::Correlated { length_m } => {
                let corner_m = |square: &Group| square.map(|index| index as f64 * SQUARE_LENGTHS * length_m);
                let of_pattern = |column: usize| {
                    let squares =
                        self.sizes.iter().map(|(square, sizes)| (corner_m(square), sum(sizes, column)));
                    area_sigma(&squares.collect::<Vec<_>>(), length_m).powi(2)
                };
                columns.map(of_pattern).sum()
            }
        };
        match self.least.as_ref().map(|least| least.variance(weights)) {
            Some(least) if least > total || least.is_nan() => least,
            _ => total,
        }
    }
}
