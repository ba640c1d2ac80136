//! All the errors of one amount.

use crate::errors::source::ErrorSource;
use ndarray::{Array2, aview1};

/// The only time of a rate.
const RATE: [(usize, f64); 1] = [(0, 1.0)];

/// Sources of error that are independent of each other.
#[derive(Debug, Clone, PartialEq)]
pub struct Budget {
    /// How long a steady error has grown at each time.
    years: Vec<f64>,
    sources: Vec<ErrorSource>,
}

impl Default for Budget {
    fn default() -> Self {
        Self::of_rate(Vec::new())
    }
}

impl Budget {
    /// The errors of a rate, which is the change in one year.
    pub fn of_rate(sources: Vec<ErrorSource>) -> Self {
        Self { years: vec![1.0], sources }
    }

    /// The errors of a change at some times, which are `years` from its zero.
    pub fn through_time(years: Vec<f64>, sources: Vec<ErrorSource>) -> Self {
        Self { years, sources }
    }

    pub(super) fn sources(&self) -> &[ErrorSource] {
        &self.sources
    }

    /// How long a steady error has grown at each time.
    pub fn years(&self) -> &[f64] {
        &self.years
    }

    /// Adds the errors of `weight` times another amount at the same times. What both share adds up, or cancels.
    pub fn add(&mut self, other: &Self, weight: f64) {
        for source in &other.sources {
            if let Some(same) = self.sources.iter_mut().find(|known| known.name == source.name) {
                same.add(source, weight);
            } else {
                let mut source = source.clone();
                source.scale(weight);
                self.sources.push(source);
            }
        }
    }

    /// The errors of the amount in another unit.
    #[must_use]
    pub fn times(mut self, factor: f64) -> Self {
        for source in &mut self.sources {
            source.scale(factor);
        }
        self
    }

    /// The errors of some weighted sums over its times. The `weights` are by sum and time.
    #[must_use]
    pub fn of_sums(&self, weights: &Array2<f64>) -> Self {
        let sources = self.sources.iter().map(|source| source.of_sums(weights)).collect();
        Self::through_time(weights.dot(&aview1(&self.years)).to_vec(), sources)
    }

    /// The errors of a rate, as they grow in a series that takes that rate for its trend.
    #[must_use]
    pub fn as_drift(&self) -> Self {
        let mut drift = self.clone();
        for source in &mut drift.sources {
            source.is_steady = true;
        }
        drift
    }

    /// The errors of a series whose trend, which has these `weights` by time, is replaced by a rate with its own errors.
    pub(crate) fn with_trend(&self, weights: &[(usize, f64)], rate: &Self) -> Self {
        let mut detrending = Array2::eye(self.years.len());
        for &(time, weight) in weights {
            detrending.column_mut(time).scaled_add(-weight, &aview1(&self.years));
        }
        let swings =
            self.sources.iter().filter(|source| !source.is_steady).map(|source| source.of_sums(&detrending));
        Self::through_time(self.years.clone(), swings.chain(rate.as_drift().sources).collect())
    }

    /// The errors of one weighted sum over its times, such as a rate.
    #[must_use]
    pub fn of_sum(&self, weights: &[(usize, f64)]) -> Self {
        let mut row = Array2::zeros((1, self.years.len()));
        for &(time, weight) in weights {
            row[(0, time)] += weight;
        }
        self.of_sums(&row)
    }

    /// One source, with its parts.
    #[must_use]
    pub fn part(&self, name: &str) -> Self {
        let is_part = |source: &&ErrorSource| {
            source.name.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        Self::through_time(self.years.clone(), self.sources.iter().filter(is_part).cloned().collect())
    }

    /// All its sources but the one of this very name.
    #[must_use]
    pub fn without(mut self, name: &str) -> Self {
        self.sources.retain(|source| source.name != name);
        self
    }

    /// The standard deviation of its rate less another; NaN if either is unknown.
    /// A source that `is_shared` is the same error in both, and the others are independent.
    pub fn sigma_beside(&self, other: &Self, is_shared: impl Fn(&str) -> bool) -> f64 {
        let mut others: Vec<&ErrorSource> = other.sources.iter().collect();
        let mut variance = 0.0;
        for source in &self.sources {
            variance +=
                match others.iter().position(|other| other.name == source.name && is_shared(source.name)) {
                    Some(same) => source.variance_beside(others.remove(same), &RATE),
                    None => source.variance(&RATE),
                };
        }
        others.iter().fold(variance, |sum, source| sum + source.variance(&RATE)).sqrt()
    }

    /// The standard deviation of a rate; `None` if it is unknown, or no source adds to it.
    pub fn sigma(&self) -> Option<f64> {
        Some(self.sigma_of(&RATE)).filter(|&sigma| sigma > 0.0)
    }

    /// The standard deviation of a sum over times, each with a weight; NaN if it is unknown.
    pub fn sigma_of(&self, weights: &[(usize, f64)]) -> f64 {
        self.sums()(weights)
    }

    /// [`Self::sigma_of`] as a function, which is quicker for many sums.
    pub fn sums(&self) -> impl Fn(&[(usize, f64)]) -> f64 {
        let steady = self.sources.iter().filter(|source| source.is_steady);
        let steady_variance: f64 = steady.map(ErrorSource::rate_variance).sum();
        move |weights| {
            let years: f64 = weights.iter().map(|&(time, weight)| weight * self.years[time]).sum();
            let others = self.sources.iter().filter(|source| !source.is_steady);
            others.fold(steady_variance * years * years, |sum, source| sum + source.variance(weights)).sqrt()
        }
    }

    /// The standard deviation at each time.
    pub fn sigmas(&self) -> Vec<f64> {
        let sigma_of = self.sums();
        (0..self.years.len()).map(|time| sigma_of(&[(time, 1.0)])).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sigma of the first place plus `weight` times the second.
    fn of_two(weight: f64, source: impl Fn(i64) -> ErrorSource) -> f64 {
        let mut sum = Budget::of_rate(vec![source(0)]);
        sum.add(&Budget::of_rate(vec![source(1)]), weight);
        sum.sigma().unwrap_or(0.0)
    }

    /// var(a ± b) = 2 σ² (1 ± ρ), with σ = 3.
    #[test]
    fn each_shape_has_its_own_correlation() {
        let steady = || ErrorSource::steady("a", [3.0]);
        let shapes: [(f64, &dyn Fn(i64) -> ErrorSource); 4] = [
            (1.0, &|_| steady()),
            (0.0, &|place| steady().within([place, 0])),
            (f64::exp(-0.5), &|place| steady().correlated([50.0 * place as f64 + 1.0, 1.0], 100.0)),
            (-1.0, &|place| {
                ErrorSource::draws("a", [-3.0, 0.0, 3.0].map(|draw| 7.0 + draw * (1 - 2 * place) as f64))
            }),
        ];
        for (correlation, source) in shapes {
            for sign in [1.0, -1.0] {
                let exact = f64::sqrt(18.0 * (1.0 + sign * correlation));
                assert!((of_two(sign, source) - exact).abs() < 1e-12, "{correlation} {sign}");
            }
        }
    }

    #[test]
    fn a_change_between_two_times_keeps_only_what_they_do_not_share() {
        let sources = vec![
            ErrorSource::steady("drift", [0.5]),
            ErrorSource::pattern("firn/offset", [7.0, 7.0]),
            ErrorSource::noise("firn/noise", [3.0, 4.0]),
        ];
        let budget = Budget::through_time(vec![-4.0, 20.0], sources);
        let change = [(0, -1.0), (1, 1.0)];
        assert_eq!(budget.sigma_of(&change), 13.0);
        assert_eq!(budget.part("firn").sigma_of(&change), 5.0);
        assert_eq!(budget.part("fir").sigma_of(&change), 0.0);
    }

    #[test]
    fn one_unknown_error_leaves_the_whole_unknown() {
        assert_eq!(
            Budget::of_rate(vec![ErrorSource::steady("a", [1.0]), ErrorSource::unknown("b")]).sigma(),
            None
        );
    }

    /// Independent errors of 3 and 4 give their difference 5, and a drift of 2 a year adds 2 for the year between them.
    #[test]
    fn sums_over_times_have_the_errors_of_their_terms() {
        let sources = vec![
            ErrorSource::noise("noise", [3.0, 4.0]),
            ErrorSource::steady("drift", [2.0]),
            ErrorSource::pattern("offset", [7.0, 7.0]),
        ];
        let sums =
            Budget::through_time(vec![0.0, 1.0], sources).of_sums(&ndarray::arr2(&[[-1.0, 1.0], [1.0, 0.0]]));
        assert_eq!(sums.sigmas(), [29.0_f64.sqrt(), 58.0_f64.sqrt()]);
        // Both together are the second time alone.
        assert_eq!(sums.sigma_of(&[(0, 1.0), (1, 1.0)]), 69.0_f64.sqrt());
    }
}
