//! The update itself, and the errors of any sum after it.

use super::gains::{Gains, with_surprises};
use super::observation::{Evidence, Observation, Witness};
use super::settings::JointSettings;
use super::squares::{Squares, add_all};
use super::swings::Swings;
use icemass_core::arrays::from_rows;
use icemass_core::units::KG_PER_GT;
use icemass_core::{Budget, Error, ErrorSource, Estimate, MassSeries, Result};
use ndarray::{Array1, Array2};

/// What other techniques add to the mass that the heights give.
#[derive(Debug)]
pub struct Joint {
    /// Its weights.
    pub gains: Gains,
    /// The square of each ice cell.
    of_cells: Vec<usize>,
    squares: Squares,
    /// By observation and square.
    sees: Array2<f64>,
    witnesses: Vec<Witness>,
    /// The errors of each observation's rate.
    of_observations: Vec<Budget>,
    /// Each observation's rate, less what the heights make of it.
    surprises_gt_per_yr: Array1<f64>,
    /// For a record: the swings, and what they add by square and epoch.
    swings: Option<(Swings, Array2<f64>)>,
}

impl Joint {
    /// Weighs the observations against the heights over a period, by `gains` if a run has found those before.
    pub(crate) fn new(
        settings: &JointSettings,
        span_yr: [f64; 2],
        of_cells: Vec<usize>,
        squares: Squares,
        swings: Option<(Swings, Array1<f64>)>,
        Evidence { observations, witnesses }: Evidence,
        gains: Option<Gains>,
    ) -> Result<Self> {
        if squares.errors.iter().any(|errors| errors.sigmas()[0].is_nan()) {
            return Err(Error::input(
                "the `joint` stage cannot weigh a map whose errors are unknown",
                "Give `inputs.rate_grid` a `sigma` and a `correlation_km`",
            ));
        }
        let mut rates_gt_per_yr = Array1::zeros(observations.len());
        let mut of_observations = Vec::new();
        for (index, Observation { series, sees_swings, .. }) in observations.iter().enumerate() {
            let weights = series.slope_weights(span_yr).ok_or_else(|| {
                Error::input(
                    "the `joint` stage needs a rate from every technique, and the period is too short",
                    "Give it a year at least",
                )
            })?;
            rates_gt_per_yr[index] = series.weighted_gt(&weights).value.unwrap_or(f64::NAN);
            let mut errors = series.errors_gt.of_sum(&weights);
            if sees_swings.is_none() {
                let regional =
                    ErrorSource::steady("flux/regional", [settings.regional_part * errors.sigmas()[0]]);
                errors.add(&Budget::of_rate(vec![regional.within([index as i64, 0])]), 1.0);
            }
            of_observations.push(errors);
        }
        let sees = from_rows(observations.iter().map(|observation| observation.sees.to_vec()));
        let is_of_gravity: Vec<bool> =
            observations.iter().map(|observation| observation.sees_swings.is_some()).collect();
        let gains = gains.unwrap_or_else(|| {
            let takes = &squares.observed_m2 / squares.ice_m2.mapv(|m2| m2.max(f64::MIN_POSITIVE));
            Gains::new(&squares.errors, &of_observations, &sees, &takes, &is_of_gravity)
        });
        let mut surprises_gt_per_yr = rates_gt_per_yr - sees.dot(&squares.gt_per_yr);
        let swings = swings.map(|(swings, trends_gt_per_yr)| {
            surprises_gt_per_yr -= &trends_gt_per_yr;
            let added_gt = gains.of_swings.dot(&swings.surprises_gt);
            (swings, added_gt)
        });
        Ok(Self { gains, of_cells, squares, sees, witnesses, of_observations, surprises_gt_per_yr, swings })
    }

    fn kg_m2_per_gt(&self, square: usize) -> f64 {
        let area_m2 = self.squares.observed_m2[square];
        if area_m2 > 0.0 { KG_PER_GT / area_m2 } else { f64::NAN }
    }

    /// What it adds to the rate of a cell, given by its place among the balance's.
    pub(crate) fn rate_kg_m2_per_yr(&self, position: usize) -> f64 {
        let square = self.of_cells[position];
        self.gains.of_rates.row(square).dot(&self.surprises_gt_per_yr) * self.kg_m2_per_gt(square)
    }

    /// What it adds beside that at each epoch of a record.
    pub(crate) fn swing_kg_m2(&self, position: usize) -> Option<Array1<f64>> {
        let square = self.of_cells[position];
        self.swings.as_ref().map(|(_, added_gt)| &added_gt.row(square) * self.kg_m2_per_gt(square))
    }

    /// The part of each square that some cells hold, given their places and their observed ice.
    pub(crate) fn parts(&self, cells: Vec<(usize, f64)>) -> Array1<f64> {
        let mut parts = Array1::zeros(self.squares.observed_m2.len());
        for (position, area_m2) in cells.into_iter().filter(|(_, area_m2)| *area_m2 > 0.0) {
            parts[self.of_cells[position]] += area_m2 / self.squares.observed_m2[self.of_cells[position]];
        }
        parts
    }

    /// How far the other techniques lie from the rate that the heights alone give some `basins`, in sigmas.
    pub(crate) fn tension(&self, basins: &[usize], gt_per_yr: f64, errors: &Budget) -> f64 {
        let own = self.witnesses.iter().filter(|witness| witness.basins == basins);
        own.map(|witness| witness.sigmas_from(gt_per_yr, errors)).fold(0.0, f64::max)
    }

    /// The errors of the rate of some `parts` of the squares, whose `own` are those of the heights.
    ///
    /// Where the techniques disagree by z > 1 sigmas, the sigma is widened z times (Birge 1932).
    /// z is the `tension`, or the size of the update in its own sigmas if that is more.
    pub(crate) fn errors(&self, mut own: Budget, parts: &Array1<f64>, tension: f64) -> Budget {
        let gains = parts.dot(&self.gains.of_rates);
        add_all(&mut own, &self.squares.regional_errors, parts);
        add_all(&mut own, &self.squares.errors, &-gains.dot(&self.sees));
        add_all(&mut own, &self.of_observations, &gains);
        let update_sigma = gains.dot(&self.gains.covariance.dot(&gains)).sqrt();
        let tension = tension.max(gains.dot(&self.surprises_gt_per_yr).abs() / update_sigma);
        if tension > 1.0 {
            let wider = own.sigmas()[0] * (tension * tension - 1.0).sqrt();
            own.add(&Budget::of_rate(vec![ErrorSource::steady("tension", [wider])]), 1.0);
        }
        own
    }

    /// A record's series of some `parts` of the squares, with the errors that its swings have after the update.
    pub(crate) fn with_swing_errors(&self, series: MassSeries, parts: &Array1<f64>) -> MassSeries {
        let Some((swings, _)) = &self.swings else { return series };
        let errors_gt = swings.errors(series.errors_gt.clone(), &parts.dot(&self.gains.of_swings));
        series.with_errors(errors_gt)
    }

    /// Such a series as the heights alone gave it.
    pub(crate) fn undo(&self, series: MassSeries, parts: &Array1<f64>) -> MassSeries {
        let Some((swings, added_gt)) = &self.swings else { return series };
        let gt_per_yr = parts.dot(&self.gains.of_rates).dot(&self.surprises_gt_per_yr);
        series.plus(-(parts.dot(added_gt) + &swings.years * gt_per_yr))
    }

    /// For the `errors` of some corrections: the mass that the other techniques find each to be out by, and the sigma that it then has.
    pub(crate) fn infer(&self, errors: &[Budget]) -> Vec<Estimate> {
        let covariances = with_surprises(errors, &self.squares.errors, &self.of_observations, &self.sees);
        let of_one = |(errors, covariance): (&Budget, ndarray::ArrayView1<'_, f64>)| {
            let gains = covariance.dot(&self.gains.precision);
            let moved = gains.dot(&self.gains.covariance.dot(&gains));
            let gt_per_yr = gains.dot(&self.surprises_gt_per_yr);
            let variance = errors.sigmas()[0].powi(2) - 2.0 * gains.dot(&covariance) + moved;
            Estimate::new(gt_per_yr, variance.max(0.0).sqrt() * (gt_per_yr.abs() / moved.sqrt()).max(1.0))
        };
        errors.iter().zip(covariances.rows()).map(of_one).collect()
    }

    /// The further error of the firn in some `parts` of the squares.
    pub(crate) fn regional_errors(&self, parts: &Array1<f64>) -> Budget {
        let mut errors = Budget::default();
        add_all(&mut errors, &self.squares.regional_errors, parts);
        errors
    }
}
