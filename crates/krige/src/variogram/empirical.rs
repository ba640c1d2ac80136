//! The empirical variogram: half the mean square difference of pairs, by their distance.

use crate::Datum;
use crate::data::{MAX_DRIFTS, sample};
use icemass_core::Extent;
use icemass_core::least_squares::Normal;
use icemass_core::statistics::{mean, variance};
use rayon::prelude::*;

/// More points than this are sampled, since the pairs grow as their square.
const MAX_POINTS: usize = 12_000;
/// The sill of rates that do not vary at all, (m/yr)².
pub(super) const MIN_SILL: f64 = 1e-8;
const DEFAULT_BINS: f64 = 30.0;
const MAX_BINS: f64 = 10_000.0;
/// Twice the usual range. Further out, a variogram describes the ice sheet's shape.
const MAX_DEFAULT_CUTOFF_M: f64 = 300e3;
/// The shortest lags are pooled to at least this many pairs before they are judged.
const MIN_NEAR_PAIRS: f64 = 200.0;
/// Near pairs that differ by more than this part of what far ones do show no structure.
const FLAT: f64 = 0.8;

/// The pairs in one bin of distance.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Lag {
    /// How many there are.
    pub pairs: usize,
    /// Their mean distance.
    pub distance_m: f64,
    /// Half their mean square difference.
    pub semivariance: f64,
    /// The part of that which their own variances explain.
    pub noise: f64,
}

/// The variogram of some data, after any drift is taken out by least squares.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Empirical {
    /// The bins that have pairs, nearest first.
    pub lags: Vec<Lag>,
    pub(super) variance: f64,
}

impl Empirical {
    /// Bins include their upper edge. The cutoff is by default a third of the data's diagonal.
    pub fn of(data: &[Datum], bin_m: Option<f64>, cutoff_m: Option<f64>) -> Self {
        let mut points = without_drift(sample(data, MAX_POINTS));
        points.sort_by(|a, b| a.site.place_m[1].total_cmp(&b.site.place_m[1]));
        let diagonal_m = Extent::around(points.iter().map(|point| point.site.place_m))
            .map_or(0.0, |e| (e.max_m[0] - e.min_m[0]).hypot(e.max_m[1] - e.min_m[1]));
        let cutoff_m = cutoff_m.unwrap_or((diagonal_m / 3.0).clamp(1.0, MAX_DEFAULT_CUTOFF_M));
        let bin_m = bin_m.unwrap_or(cutoff_m / DEFAULT_BINS).max(cutoff_m / MAX_BINS);
        let bins = (cutoff_m / bin_m).ceil() as usize;
        let sums_from = |firsts: &[usize]| {
            let mut sums = vec![Lag::default(); bins];
            for (a, later) in firsts.iter().map(|&first| (&points[first], &points[first + 1..])) {
                for b in later.iter().take_while(|b| b.site.place_m[1] - a.site.place_m[1] <= cutoff_m) {
                    let distance_m = ((b.site.place_m[0] - a.site.place_m[0]).powi(2)
                        + (b.site.place_m[1] - a.site.place_m[1]).powi(2))
                    .sqrt();
                    if distance_m <= cutoff_m {
                        let pair = Lag {
                            pairs: 1,
                            distance_m,
                            semivariance: 0.5 * (a.value - b.value).powi(2),
                            noise: 0.5 * (a.variance + b.variance),
                        };
                        sums[((distance_m / bin_m).next_down() as usize).min(bins - 1)].add(&pair);
                    }
                }
            }
            sums
        };
        let parts: Vec<Vec<Lag>> =
            (0..points.len()).collect::<Vec<_>>().par_chunks(256).map(sums_from).collect();
        let lag = |bin: usize| {
            let mut sum = Lag::default();
            parts.iter().for_each(|part| sum.add(&part[bin]));
            let [distance_m, semivariance, noise] =
                [sum.distance_m, sum.semivariance, sum.noise].map(|total| total / sum.pairs as f64);
            Lag { pairs: sum.pairs, distance_m, semivariance, noise }
        };
        Self {
            lags: (0..bins).map(lag).filter(|lag| lag.pairs > 0).collect(),
            variance: variance(points.iter().map(|point| point.value)),
        }
    }

    /// Whether a model has taken the noise between near rates for the start of a steep rise.
    pub(crate) fn inflates(&self, model: &super::Variogram) -> bool {
        let near = &self.lags[..self.lags.len().div_ceil(2)];
        let pairs: usize = near.iter().map(|lag| lag.pairs).sum();
        let semivariance =
            near.iter().map(|lag| lag.pairs as f64 * lag.semivariance).sum::<f64>() / pairs as f64;
        self.variance > MIN_SILL
            && model.sill + model.nugget > 2.0 * self.variance
            && semivariance > 0.5 * self.variance
    }

    /// How much more far rates differ than the nearest.
    pub(super) fn rise(&self) -> f64 {
        let rise = mean(self.lags[self.lags.len() / 2..].iter().map(|lag| lag.semivariance))
            - self.lags[0].semivariance;
        if self.variance > MIN_SILL { rise } else { 0.0 }
    }

    /// This variogram with so little noise that it is at most half of any semivariance, and the factor that this takes.
    pub(super) fn with_possible_noise(&self) -> (Self, f64) {
        let factor = self.lags.iter().map(|lag| 0.5 * lag.semivariance / lag.noise).fold(1.0, f64::min);
        let lags = self.lags.iter().map(|lag| Lag { noise: factor * lag.noise, ..*lag }).collect();
        (Self { lags, variance: self.variance }, factor)
    }

    /// Whether near rates differ as much as far ones, so that kriging can only average them.
    pub(crate) fn is_flat(&self) -> bool {
        let (near, far) = self.lags.split_at(self.lags.len() / 2);
        let mut pairs = 0.0;
        let mut sum = 0.0;
        for lag in near {
            (pairs, sum) = (pairs + lag.pairs as f64, sum + lag.pairs as f64 * lag.semivariance);
            if pairs >= MIN_NEAR_PAIRS {
                return self.variance > MIN_SILL
                    && sum / pairs > FLAT * mean(far.iter().map(|lag| lag.semivariance));
            }
        }
        false
    }

    /// Whether some near rates are far more alike than the far ones. A few wild rates can hide that in the nearest lag.
    pub(super) fn has_a_dip(&self) -> bool {
        let (near, far) = self.lags.split_at(self.lags.len() / 2);
        let far = mean(far.iter().map(|lag| lag.semivariance));
        near.iter().any(|lag| lag.pairs as f64 >= MIN_NEAR_PAIRS && lag.semivariance < 0.5 * far)
    }
}

impl Lag {
    fn add(&mut self, other: &Self) {
        self.pairs += other.pairs;
        self.distance_m += other.distance_m;
        self.semivariance += other.semivariance;
        self.noise += other.noise;
    }
}

fn without_drift(mut data: Vec<Datum>) -> Vec<Datum> {
    let terms = |datum: &Datum| -> [f64; 1 + MAX_DRIFTS] {
        std::array::from_fn(|term| if term == 0 { 1.0 } else { datum.site.drift[term - 1] })
    };
    let mut normal = Normal::default();
    data.iter().for_each(|datum| normal.add(&terms(datum), datum.value));
    let trend = normal.solve([true; 1 + MAX_DRIFTS]);
    data.iter_mut().for_each(|datum| datum.value -= trend.predict(&terms(datum)));
    data
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{datum, survey};
    use rand::{RngExt, SeedableRng};

    /// On a slope of 1 in 1000, points h apart differ by h/1000.
    #[test]
    fn a_slope_gives_a_parabola() {
        let data: Vec<Datum> =
            (0..10).map(|n| datum([f64::from(n) * 1e3, 0.0], f64::from(n), 0.04, 0)).collect();
        let lags = Empirical::of(&data, Some(1e3), Some(3e3)).lags;
        assert_eq!(
            lags.iter().map(|lag| (lag.pairs, lag.distance_m)).collect::<Vec<_>>(),
            [(9, 1e3), (8, 2e3), (7, 3e3)]
        );
        assert!(
            lags.iter()
                .zip([0.5, 2.0, 4.5])
                .all(|(lag, expected)| (lag.semivariance - expected).abs() < 1e-12
                    && (lag.noise - 0.04).abs() < 1e-12)
        );
    }

    #[test]
    fn white_noise_is_flat_and_a_pattern_is_not() {
        let mut data = survey(10, 60, 1);
        assert!(!Empirical::of(&data, None, None).is_flat());
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        data.iter_mut().for_each(|datum| datum.value = random.random());
        assert!(Empirical::of(&data, None, None).is_flat());
    }
}
