//! The masses that were fitted, and from them the series and the errors of any weighted sum of squares.

use crate::square::Square;
use icemass_core::statistics::mean;
use icemass_core::units::KG_PER_GT;
use icemass_core::{Budget, Effects, ErrorSource, MassSeries, Spacing};
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The load of water that gravity takes a metre of glacial isostatic uplift for, near degree 20.
const ROCK_KG_M3: f64 = 3500.0;
/// A fit takes in some of the sea floor near the coast. Of the error of that uplift, this part is taken to reach out there.
const OFFSHORE_PART: f64 = 0.5;
/// The sea's gain from all other causes, which is assumed.
const SEA_KG_M2_PER_YR: f64 = 1.5;
/// Zones are about as wide as what gravity can tell apart, and at least four squares.
const ZONE_M: f64 = 300e3;
/// The glaciers around the ice sheet differ from their mean by as much as that, over this distance. They have this part of its swings.
const AROUND_M: f64 = 200e3;
const AROUND_SWINGS: f64 = 0.1;
/// A basin that keeps less than this part of a change of its own is too small.
const RESOLVED: f64 = 0.6;

/// How one fit answers to loads and to noise.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Estimator {
    /// By square of the ice sheet and square that is loaded: the part of the load that the first is given.
    pub(crate) resolution: Array2<f32>,
    /// Patterns of the loads that there may be, by pattern and square.
    pub(crate) loads_gt: Array2<f32>,
    /// Patterns of its noise, likewise.
    pub(crate) noise_gt: Array2<f32>,
}

/// The change of each square of an ice sheet and its neighbours. It is kept in a run's findings, by the names of its fields.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Weighing {
    /// The squares, the ice sheet's own first.
    pub squares: Vec<Square>,
    /// The middle of each month.
    pub times_yr: Vec<f64>,
    pub(crate) noisiness: Array1<f64>,
    pub(crate) rates_gt_per_yr: Array1<f64>,
    /// About that trend, by month and square.
    pub(crate) swings_gt: Array2<f64>,
    pub(crate) trend: Estimator,
    pub(crate) swings: Estimator,
    /// The area of the sea whose load each square is given.
    pub(crate) offshore_m2: Array1<f64>,
    /// These three are errors of the trend, by pattern and square.
    pub(crate) sea_gt_per_yr: Array2<f32>,
    pub(crate) low_degrees_gt_per_yr: Array2<f32>,
    pub(crate) models_gt_per_yr: Array2<f32>,
    pub(crate) gia_error_m: [f64; 2],
    /// The change of all the glaciers around the ice sheet, and its sigma.
    pub(crate) around_gt_per_yr: [f64; 2],
}

/// What gravity sees of one part of the ice sheet.
pub struct Zone {
    /// What the trend of each square counts for in it.
    pub sees: Array1<f64>,
    /// What the swings of each square count for.
    pub sees_swings: Array1<f64>,
    /// Its mass, without the glaciers around the ice sheet. Its errors lack the leakage from the ice that is known otherwise.
    pub series: MassSeries,
}

/// The weighted sum over the squares in each pattern.
fn summed(patterns: &Array2<f32>, weights: &Array1<f64>) -> Vec<f64> {
    let sum = |pattern: ndarray::ArrayView1<'_, f32>| {
        pattern.iter().zip(weights).map(|(&gt, weight)| f64::from(gt) * weight).sum()
    };
    patterns.rows().into_iter().map(sum).collect()
}

impl Estimator {
    /// What the true load of each square counts for in a weighted sum of the fitted ones.
    fn sees(&self, weights: &Array1<f64>) -> Array1<f64> {
        let mut sees = Array1::zeros(weights.len());
        for (row, &weight) in
            self.resolution.rows().into_iter().zip(weights).filter(|(_, weight)| **weight != 0.0)
        {
            sees.zip_mut_with(&row, |sum, &part| *sum += weight * f64::from(part));
        }
        sees
    }
}

impl Weighing {
    /// From the first month to the last.
    pub fn span_yr(&self) -> [f64; 2] {
        [self.times_yr[0] - 1.0 / 24.0, self.times_yr[self.times_yr.len() - 1] + 1.0 / 24.0]
    }

    fn years(&self) -> Array1<f64> {
        ndarray::aview1(&self.times_yr).mapv(|time_yr| time_yr - mean(self.times_yr.iter().copied()))
    }

    fn areas_m2(&self) -> Array1<f64> {
        self.squares.iter().map(|square| square.area_m2).collect()
    }

    /// The area that some weights of the squares stand for.
    pub fn area_m2(&self, weights: &Array1<f64>) -> f64 {
        self.areas_m2().dot(weights)
    }

    /// The part of an even change of its own that such a sum keeps.
    fn kept_part(&self, weights: &Array1<f64>) -> f64 {
        let own_m2 = self.areas_m2() * weights;
        self.trend.sees(weights).dot(&own_m2) / own_m2.sum()
    }

    /// Whether the fit can tell it from the ice beside it.
    pub fn resolves(&self, weights: &Array1<f64>) -> bool {
        self.kept_part(weights) > RESOLVED
    }

    /// The squares of the ice sheet, in blocks.
    fn blocks(&self) -> Vec<Array1<f64>> {
        let side_m = ZONE_M.max(4.0 * self.squares[0].sides_m[0][0].hypot(self.squares[0].sides_m[0][1]));
        let mut blocks = BTreeMap::new();
        for (index, square) in self.squares.iter().enumerate().filter(|(_, square)| square.is_own()) {
            let block = square.place_m.map(|m| (m / side_m).floor() as i64);
            blocks.entry(block).or_insert_with(|| Array1::zeros(self.squares.len()))[index] = 1.0;
        }
        blocks.into_values().collect()
    }

    /// By month and block, the swings' histories, scaled to a mean square of one. What leaks comes and goes as they do.
    fn histories(&self) -> Array2<f64> {
        let blocks = icemass_core::arrays::from_rows(self.blocks().iter().map(|block| block.to_vec()));
        let histories = self.swings_gt.dot(&blocks.t());
        let size = (histories.mapv(|gt| gt * gt).sum() / histories.nrows() as f64).sqrt();
        histories / size.max(f64::MIN_POSITIVE)
    }

    /// `leaks` are what the true trend and the true swings of each square add to the sum, and should not.
    fn series_with(&self, weights: &Array1<f64>, leaks: [Array1<f64>; 2], histories: &Effects) -> MassSeries {
        let years = self.years();
        let steady = |name, patterns: &Array2<f32>| ErrorSource::steady(name, summed(patterns, weights));
        let by_month = Effects::new(Array2::from_diag(&self.noisiness));
        let sources = vec![
            steady("gravity/noise/trend", &self.trend.noise_gt),
            ErrorSource::shocks_in_patterns(
                "gravity/noise/months",
                summed(&self.swings.noise_gt, weights),
                &by_month,
            ),
            ErrorSource::steady("gravity/leakage/trend", summed(&self.trend.loads_gt, &leaks[0])),
            ErrorSource::shocks_in_patterns(
                "gravity/leakage/months",
                summed(&self.swings.loads_gt, &leaks[1]),
                histories,
            ),
            steady("gravity/leakage/sea", &self.sea_gt_per_yr),
            ErrorSource::steady(
                "gravity/leakage/sea_rise",
                [SEA_KG_M2_PER_YR * self.offshore_m2.dot(weights) / KG_PER_GT],
            ),
            steady("gravity/low_degrees", &self.low_degrees_gt_per_yr),
            steady("gia/models", &self.models_gt_per_yr),
        ];
        let mut errors_gt = Budget::through_time(years.to_vec(), sources);
        let [uplift_m_per_yr, length_m] = self.gia_error_m;
        let felt_m2 = (self.areas_m2() + &self.offshore_m2 * OFFSHORE_PART) * weights;
        for (square, &area_m2) in self.squares.iter().zip(&felt_m2).filter(|(_, area_m2)| **area_m2 != 0.0) {
            let gia = ErrorSource::steady("gia", [ROCK_KG_M3 * uplift_m_per_yr / KG_PER_GT]);
            errors_gt.add(&Budget::of_rate(vec![gia.correlated(square.place_m, length_m)]), area_m2);
        }
        let masses_gt = self.swings_gt.dot(weights) + years * self.rates_gt_per_yr.dot(weights);
        MassSeries::of_masses(&self.times_yr, masses_gt, errors_gt, Spacing::Irregular)
    }

    /// The mass of a weighted sum of the squares in each month, from its mean.
    pub fn series(&self, weights: &Array1<f64>) -> MassSeries {
        let leaks = [&self.trend, &self.swings].map(|estimator| estimator.sees(weights) - weights);
        let series = self.series_with(weights, leaks, &Effects::new(self.histories()));
        // The part of a square that is a basin's need not change as the rest of it does.
        let variances = self.trend.loads_gt.mapv(|gt| f64::from(gt * gt)).sum_axis(Axis(0));
        let within = variances.dot(&weights.mapv(|part| (part * (1.0 - part)).max(0.0))).sqrt();
        // All the change that the fit has spread around a small basin may be that basin's own.
        let spread = self.rates_gt_per_yr.dot(weights)
            * (self.kept_part(weights).max(1e-4).recip() - RESOLVED.recip()).max(0.0);
        let mut errors_gt = series.errors_gt.clone();
        errors_gt.add(
            &Budget::of_rate(vec![ErrorSource::steady("gravity/leakage/within", [within.hypot(spread)])]),
            1.0,
        );
        series.with_errors(errors_gt)
    }

    /// Each square's part of the glaciers around the ice sheet, times its weight.
    fn parts_around(&self, weights: &Array1<f64>) -> Array1<f64> {
        let edge_m2: Array1<f64> =
            self.squares.iter().map(|square| f64::from(square.is_edge()) * square.area_m2).collect();
        &edge_m2 / edge_m2.sum() * weights
    }

    /// The change of the glaciers around the ice sheet that a weighted sum is taken to hold.
    pub fn around_gt_per_yr(&self, weights: &Array1<f64>) -> f64 {
        self.around_gt_per_yr[0] * self.parts_around(weights).sum()
    }

    /// A `series` without those glaciers, given what the load of each square counts for in it.
    pub fn less_around(&self, series: MassSeries, weights: &Array1<f64>) -> MassSeries {
        let [gt_per_yr, sigma] = self.around_gt_per_yr;
        let parts = self.parts_around(weights);
        let own: Array1<f64> = self.squares.iter().map(|square| f64::from(square.is_own())).collect();
        let of_all = vec![
            ErrorSource::steady("gravity/around/all", [sigma]),
            ErrorSource::pattern("gravity/around/swings", self.swings_gt.dot(&own) * AROUND_SWINGS),
        ];
        let mut errors_gt = series.errors_gt.clone();
        errors_gt.add(&Budget::of_rate(of_all), parts.sum());
        for (square, &part) in self.squares.iter().zip(&parts).filter(|(_, part)| **part != 0.0) {
            let regional = ErrorSource::steady("gravity/around/regional", [gt_per_yr.abs()]);
            errors_gt.add(&Budget::of_rate(vec![regional.correlated(square.place_m, AROUND_M)]), part);
        }
        series.plus(self.years() * -self.around_gt_per_yr(weights)).with_errors(errors_gt)
    }

    /// The zones that hold any of some ice, given the part of each square that is `known` from another technique.
    pub fn zones(&self, known: &Array1<f64>) -> Vec<Zone> {
        let histories = Effects::new(self.histories());
        let zone = |weights: Array1<f64>| {
            let [sees, sees_swings] = [&self.trend, &self.swings].map(|estimator| estimator.sees(&weights));
            let leaks = [&sees, &sees_swings].map(|sees| sees * &(1.0 - known));
            let series = self.less_around(self.series_with(&weights, leaks, &histories), &(&sees * known));
            Zone { sees, sees_swings, series }
        };
        self.blocks().into_iter().filter(|weights| weights.dot(known) > 0.0).map(zone).collect()
    }
}
