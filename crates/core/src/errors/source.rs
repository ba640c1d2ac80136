//! One cause of error, and how places and times share it.

use super::effects::Effects;
use super::lattice::{correlated_variance, square_m};
use crate::statistics::variance;
use ndarray::{Array1, Array2, Axis};
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// A group of places that share an error in full.
pub(super) type Group = [i64; 2];

#[derive(Debug, Clone, PartialEq)]
enum Shape {
    /// Each column is a pattern of one standard deviation.
    Patterns,
    /// Each column is one draw of the error.
    Draws,
    /// One column, in which each time has an error of its own.
    Noise,
    /// One column of independent errors, with the effect of each by time and error. A single row is the size of all.
    Shocks(Effects),
}

/// What one cause does to an amount, in the amount's unit.
#[derive(Debug, Clone, PartialEq)]
pub struct ErrorSource {
    /// Sources of one name are one cause, wherever they act. A `/` sets off a part, as in `firn/climate`.
    pub name: &'static str,
    /// Whether it is an error of the rate, which grows with the years. It then has one row, per year.
    pub is_steady: bool,
    shape: Shape,
    /// The distance at which the correlation between groups falls to 1/e. Without one they are independent.
    pub(super) length_m: Option<f64>,
    /// By time, and by pattern or draw.
    sizes: BTreeMap<Group, Array2<f64>>,
    /// The variance of each row's sum over the groups, which many sums over time need.
    row_variances: OnceLock<Vec<f64>>,
    /// The variance of a rate, which every sum of a steady error needs.
    rate_variance: OnceLock<f64>,
    /// Another estimate of the same error. The larger counts.
    least: Option<Box<Self>>,
}

/// Sums some rows, each with a weight, and then the squares of that sum's columns, each perhaps times a factor.
fn squares_of_sum(rows: &Array2<f64>, weights: &[(usize, f64)], factors: Option<&[f64]>) -> f64 {
    // A map has millions of these sums, so they need no allocation.
    const AT_ONCE: usize = 8;
    let columns = rows.ncols();
    let standard = rows.as_standard_layout();
    let values = standard.as_slice().unwrap_or_default();
    let mut squares = [0.0; AT_ONCE];
    for first in (0..columns).step_by(AT_ONCE) {
        let mut sums = [0.0; AT_ONCE];
        for &(row, weight) in weights.iter().filter(|(_, weight)| *weight != 0.0) {
            let left = &values[row * columns..][first..columns];
            match left.first_chunk::<AT_ONCE>() {
                Some(whole) => sums = std::array::from_fn(|at| sums[at] + weight * whole[at]),
                None => sums.iter_mut().zip(left).for_each(|(sum, value)| *sum += weight * value),
            }
        }
        let mut weighted = sums;
        weighted
            .iter_mut()
            .zip(factors.map_or(&[][..], |all| &all[first..]))
            .for_each(|(sum, factor)| *sum *= factor);
        squares = std::array::from_fn(|at| squares[at] + sums[at] * weighted[at]);
    }
    squares.iter().sum()
}

impl ErrorSource {
    /// Patterns of one standard deviation, by time and pattern, which all places share.
    pub fn through_time(name: &'static str, sizes: Array2<f64>) -> Self {
        Self {
            name,
            is_steady: false,
            shape: Shape::Patterns,
            length_m: None,
            sizes: [([0; 2], sizes)].into(),
            row_variances: OnceLock::new(),
            rate_variance: OnceLock::new(),
            least: None,
        }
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

    /// Independent errors that last, as the steps of a random walk do. `effects` are by time and error.
    /// There is a sigma for each error, or one for all.
    pub fn shocks(name: &'static str, sigmas: impl IntoIterator<Item = f64>, effects: &Effects) -> Self {
        Self { shape: Shape::Shocks(effects.clone()), ..Self::pattern(name, sigmas) }
    }

    /// Such errors in several independent patterns, each with one sigma for all of them.
    pub fn shocks_in_patterns(
        name: &'static str,
        sigmas: impl IntoIterator<Item = f64>,
        effects: &Effects,
    ) -> Self {
        let sizes = sigmas
            .into_iter()
            .zip(0..)
            .map(|(sigma, pattern)| ([pattern, 0], Array2::from_elem((1, 1), sigma)));
        Self { sizes: sizes.collect(), ..Self::shocks(name, [], effects) }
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
        let square = place_m.map(|m| (m / square_m(length_m)).floor() as i64);
        Self { length_m: Some(length_m), ..self.within(square) }
    }

    /// Holds every sigma to at least that of another estimate of the same error.
    #[must_use]
    pub fn at_least(self, other: Self) -> Self {
        Self { least: Some(Box::new(other)), ..self }
    }

    pub(super) fn scale(&mut self, factor: f64) {
        self.row_variances.take();
        self.rate_variance.take();
        for sizes in self.sizes.values_mut() {
            *sizes *= factor;
        }
        if let Some(least) = &mut self.least {
            least.scale(factor);
        }
    }

    /// Adds what the same cause does to `weight` times another amount.
    pub(super) fn add(&mut self, other: &Self, weight: f64) {
        self.row_variances.take();
        self.rate_variance.take();
        for (&group, sizes) in &other.sizes {
            self.sizes.entry(group).or_insert_with(|| Array2::zeros(sizes.dim())).scaled_add(weight, sizes);
        }
        if let (Some(least), Some(other)) = (&mut self.least, &other.least) {
            least.add(other, weight);
        }
    }

    /// What it does to some weighted sums over its times. The `weights` are by sum and time.
    pub(super) fn of_sums(&self, weights: &Array2<f64>) -> Self {
        let mut sums = self.clone();
        sums.rate_variance.take();
        sums.least = self.least.as_ref().map(|least| Box::new(least.of_sums(weights)));
        match &self.shape {
            _ if self.is_steady => {}
            Shape::Patterns | Shape::Draws => {
                sums.sizes.values_mut().for_each(|sizes| *sizes = weights.dot(sizes))
            }
            Shape::Noise => sums.shape = Shape::Shocks(Effects::new(weights.clone())),
            Shape::Shocks(effects) => sums.shape = Shape::Shocks(Effects::new(weights.dot(&**effects))),
        }
        sums
    }

    pub(super) fn groups(&self) -> impl Iterator<Item = Group> {
        self.sizes.keys().copied()
    }

    /// For each group, what some independent errors of one standard deviation do to a rate.
    pub(super) fn loadings(&self) -> impl Iterator<Item = (Group, Array1<f64>)> {
        self.sizes.iter().map(|(&group, sizes)| {
            let first = sizes.row(0);
            let loadings = match &self.shape {
                Shape::Patterns | Shape::Noise => first.to_owned(),
                Shape::Draws => (&first - first.mean().unwrap_or(0.0)) / (first.len() as f64 - 1.0).sqrt(),
                Shape::Shocks(effects) if sizes.nrows() == 1 => {
                    &first * effects.row(0).dot(&effects.row(0)).sqrt()
                }
                Shape::Shocks(effects) => &sizes.column(0) * &effects.row(0),
            };
            (group, loadings)
        })
    }

    /// The numbers of its rows and columns.
    fn dim(&self) -> (usize, usize) {
        self.sizes.values().next().map_or((0, 0), Array2::dim)
    }

    /// The variance of a sum of its rows, less that sum for another amount with the same cause.
    pub(super) fn variance_beside(&self, other: &Self, weights: &[(usize, f64)]) -> f64 {
        // Two runs' draws do not belong together one by one. Their errors are then taken to move as one.
        let is_alike =
            self.shape == other.shape && self.length_m == other.length_m && self.dim() == other.dim();
        if self.shape == Shape::Draws || !is_alike {
            return (self.variance(weights).sqrt() - other.variance(weights).sqrt()).powi(2);
        }
        let mut difference = self.clone();
        difference.add(other, -1.0);
        difference.variance(weights)
    }

    /// The variance of the sum over all groups of one `size` of each.
    fn over_groups(&self, size: impl Fn(&Array2<f64>) -> f64) -> f64 {
        match self.length_m.filter(|_| self.sizes.len() > 1) {
            Some(length_m) => correlated_variance(
                self.sizes.iter().map(|(&square, sizes)| (square, size(sizes))).collect(),
                length_m,
            ),
            None => self.sizes.values().map(|sizes| size(sizes).powi(2)).sum(),
        }
    }

    fn row_variances(&self) -> &[f64] {
        let of_rows = || (0..self.dim().0).map(|row| self.over_groups(|sizes| sizes[(row, 0)])).collect();
        self.row_variances.get_or_init(of_rows)
    }

    /// The variance of its first row, which is a rate if it is steady.
    pub(super) fn rate_variance(&self) -> f64 {
        *self.rate_variance.get_or_init(|| self.variance(&[(0, 1.0)]))
    }

    /// The variance of a sum over times, each with a weight.
    pub(super) fn variance(&self, weights: &[(usize, f64)]) -> f64 {
        let terms = || weights.iter().filter(|(_, weight)| *weight != 0.0);
        let sum = |sizes: &Array2<f64>, column: usize| {
            terms().map(|&(time, weight)| weight * sizes[(time, column)]).sum::<f64>()
        };
        let total: f64 = match &self.shape {
            Shape::Patterns if self.dim().1 == 1 || (self.length_m.is_some() && self.sizes.len() > 1) => {
                (0..self.dim().1).map(|column| self.over_groups(|sizes| sum(sizes, column))).sum()
            }
            Shape::Patterns => self.sizes.values().map(|sizes| squares_of_sum(sizes, weights, None)).sum(),
            Shape::Draws => self
                .sizes
                .values()
                .map(|sizes| variance((0..sizes.ncols()).map(|column| sum(sizes, column))))
                .sum(),
            Shape::Noise => {
                let variances = self.row_variances();
                terms()
                    .map(|&(time, weight)| weight * weight * variances[time.min(variances.len() - 1)])
                    .sum()
            }
            Shape::Shocks(effects) => match self.row_variances() {
                [of_all] => of_all * effects.variance(weights),
                variances => squares_of_sum(effects, weights, Some(variances)),
            },
        };
        match self.least.as_ref().map(|least| least.variance(weights)) {
            Some(least) if least > total || least.is_nan() => least,
            _ => total,
        }
    }
}
