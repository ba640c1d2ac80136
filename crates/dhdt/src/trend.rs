//! The regression that every method ends in: a trend and an annual cycle, beside the method's
//! own terms (Sørensen et al. 2011, eqs 1 and 2), with outliers and weak geometry guarded against.

use crate::DhdtSettings;
use crate::refusal::Refusal;
use crate::settings::Errors;
use icemass_core::least_squares::{Normal, Solution, dot};
use icemass_core::statistics::{SIGMA_PER_MAD, mean, median};
use icemass_core::units::YEAR_S;
use icemass_core::{Anomaly, Rate, Shot};
use std::f64::consts::TAU;

/// Passes closer than this in time are beams of one flight.
const SAME_TIME_S: f64 = 600.0;
/// A pass that the fit absorbs more than half of has little but noise left.
const MAX_RESCALING: f64 = 2.0;
/// The set of outliers nearly always settles in two.
const MAX_ROUNDS: usize = 6;
/// Heights have errors of about this size beyond those that their products state.
const UNSTATED_M: f32 = 0.05;
/// A pass whose error is over four times the least says too little to be in a series.
const LEAST_SCALE_IN_SERIES: f64 = 0.25;

/// A height, and which pass it came from.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Observation {
    pub(crate) shot: Shot,
    pub(crate) pass: usize,
    /// Its distance to the left of the reference track, for methods that have one.
    pub(crate) across_m: f64,
    /// The error that its product states; NaN if none.
    pub(crate) sigma_m: f32,
}

/// One equation. Its first term is 1, and its last three are [`time_terms`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct Row<const N: usize> {
    pub(crate) terms: [f64; N],
    pub(crate) value_m: f64,
    /// Where, when and how high it was observed. Rows of one pass are adjacent.
    pub(crate) source: Observation,
    pub(crate) is_outlier: bool,
    /// The root of its weight: the least stated error among the rows, over its own.
    scale: f64,
}

impl<const N: usize> Row<N> {
    pub(crate) fn new(terms: [f64; N], value_m: f64, source: Observation) -> Self {
        Self { terms, value_m, source, is_outlier: false, scale: 1.0 }
    }
}

/// cos ωt, sin ωt and t, with t in years from `reference_s`.
pub(crate) fn time_terms(time_s: f64, reference_s: f64) -> [f64; 3] {
    let time_yr = (time_s - reference_s) / YEAR_S;
    let (sin, cos) = (TAU * time_yr).sin_cos();
    [cos, sin, time_yr]
}

/// A fitted rate, with what it took.
#[derive(Debug, Clone)]
pub(crate) struct Trend {
    pub(crate) rate: Rate,
    pub(crate) outliers: usize,
    pub(crate) lost_season: bool,
    pub(crate) offsets: Vec<crate::offsets::Found>,
}

/// Fits the trend. `within_pass` is how many terms vary mainly within a pass, not between passes.
pub(crate) fn fit<const N: usize>(
    rows: &mut [Row<N>],
    within_pass: usize,
    settings: &DhdtSettings,
) -> Result<Trend, Refusal> {
    fit_with_offsets(rows, within_pass, 0, settings).map(|(trend, _)| trend)
}

/// As [`fit`], where the `offsets` terms after the first are each 1 for one sensor. Also gives all the coefficients.
pub(crate) fn fit_with_offsets<const N: usize>(
    rows: &mut [Row<N>],
    within_pass: usize,
    offsets: usize,
    settings: &DhdtSettings,
) -> Result<(Trend, [f64; N]), Refusal> {
    weigh(rows);
    let mut fit = Fit::of(rows, offsets, settings)?;
    if let Some(&sigmas) = settings.outlier_sigmas.on() {
        for _ in 0..MAX_ROUNDS {
            if !fit.mark_outliers(rows, sigmas, settings.min_noise_m) {
                break;
            }
            fit = Fit::of(rows, offsets, settings)?;
        }
    }
    Ok((fit.trend(rows, within_pass, settings)?, fit.solution.coefficients))
}

/// Weights the rows by their inverse variances, where those are stated. The others count as the usual one does.
fn weigh<const N: usize>(rows: &mut [Row<N>]) {
    let error_m = |row: &Row<N>| f64::from(row.source.sigma_m.hypot(UNSTATED_M));
    let mut stated_m: Vec<f64> =
        rows.iter().filter(|row| !row.source.sigma_m.is_nan()).map(error_m).collect();
    let Some(least_m) = stated_m.iter().copied().reduce(f64::min) else { return };
    let usual_m = median(&mut stated_m);
    for row in rows {
        row.scale = least_m / if row.source.sigma_m.is_nan() { usual_m } else { error_m(row) };
    }
}

fn kept<const N: usize>(rows: &[Row<N>]) -> impl Iterator<Item = &Row<N>> {
    rows.iter().filter(|row| !row.is_outlier)
}

/// A regression on the rows that are not outliers.
struct Fit<const N: usize> {
    solution: Solution<N>,
    count: usize,
    passes: usize,
    span_yr: f64,
    has_season: bool,
}

impl<const N: usize> Fit<N> {
    fn of(rows: &[Row<N>], offsets: usize, settings: &DhdtSettings) -> Result<Self, Refusal> {
        let mut normal = Normal::default();
        let (mut count, mut passes, mut last_pass) = (0, 0, usize::MAX);
        let (mut first_s, mut last_s, mut times, mut latest_s) = (f64::MAX, f64::MIN, 0, f64::MIN);
        for Row { terms, value_m, source, scale, .. } in kept(rows) {
            normal.add(&terms.map(|term| term * scale), value_m * scale);
            count += 1;
            passes += usize::from(source.pass != std::mem::replace(&mut last_pass, source.pass));
            times += usize::from(
                (source.shot.time_s - std::mem::replace(&mut latest_s, source.shot.time_s)).abs()
                    > SAME_TIME_S,
            );
            (first_s, last_s) = (first_s.min(source.shot.time_s), last_s.max(source.shot.time_s));
        }
        let span_yr = (last_s - first_s) / YEAR_S;
        if passes < settings.min_passes {
            return Err(Refusal::TooFewPasses);
        }
        if span_yr < settings.min_span_yr {
            return Err(Refusal::TooShort);
        }
        // Alone with a level for each sensor, the trend would have variance 1 / this.
        let time_spread = match offsets {
            0 => normal.product(N - 1, N - 1) - normal.product(0, N - 1).powi(2) / normal.product(0, 0),
            _ => {
                1.0 / normal.solve(std::array::from_fn(|term| term <= offsets || term == N - 1)).last_variance
            }
        };
        // The spread of times that are even over a span is its square over 12.
        if offsets > 0
            && 12.0 * time_spread / normal.product(0, 0) < (0.5 * settings.min_span_yr).powi(2).max(1e-6)
        {
            return Err(Refusal::Confounded);
        }
        let attempt = |has_season: bool| {
            let solution =
                normal.solve(std::array::from_fn(|term| has_season || !(N - 3..N - 1).contains(&term)));
            if solution.rank() >= count {
                Err(Refusal::TooFewPasses)
            } else if solution.last_variance.is_finite()
                && solution.last_variance * time_spread <= settings.max_variance_inflation
            {
                Ok(Self { solution, count, passes, span_yr, has_season })
            } else {
                Err(Refusal::IllConditioned)
            }
        };
        let wants_season = settings.seasonal && times >= settings.min_passes_for_season;
        if wants_season { attempt(true).or_else(|_| attempt(false)) } else { attempt(false) }
    }

    fn residual_m(&self, row: &Row<N>) -> f64 {
        row.value_m - self.solution.predict(&row.terms)
    }

    /// Judges every row afresh, since a large outlier drags sound neighbours out with it at
    /// first. Returns whether any verdict changed.
    fn mark_outliers(&self, rows: &mut [Row<N>], sigmas: f64, min_noise_m: f64) -> bool {
        let sizes_m: Vec<f64> = rows.iter().map(|row| row.scale * self.residual_m(row).abs()).collect();
        // A fit absorbs part of the scatter, the more so the fewer rows it has to spare.
        let absorbed = (self.count as f64 / (self.count - self.solution.rank()) as f64).sqrt();
        let limit_m = sigmas * min_noise_m.max(SIGMA_PER_MAD * absorbed * median(&mut sizes_m.clone()));
        let mut changed = false;
        for (row, size_m) in rows.iter_mut().zip(sizes_m) {
            changed |= std::mem::replace(&mut row.is_outlier, size_m > limit_m) != row.is_outlier;
        }
        changed
    }

    /// Each pass's mean height above the trend line: its residual, with the season put back.
    ///
    /// The terms for the surface's shape absorb part of a pass's departure, which would flatten a series by a tenth.
    /// So each residual is scaled to what the terms in time alone would leave.
    fn anomalies(&self, rows: &[Row<N>]) -> Box<[Anomaly]> {
        let mut normal = Normal::default();
        kept(rows).for_each(|row| normal.add(&row.terms, 0.0));
        let fitted = self.solution.fitted;
        let factors = [fitted, std::array::from_fn(|term| fitted[term] && (term == 0 || term >= N - 3))]
            .map(|terms| normal.factor(terms));
        let anomaly = |pass: &[Row<N>]| {
            let (time_s, count) = (kept(pass).next()?.source.shot.time_s, kept(pass).count() as f64);
            let terms: [f64; N] = std::array::from_fn(|term| mean(kept(pass).map(|row| row.terms[term])));
            let [left, left_by_time] = factors.each_ref().map(|factor| 1.0 - count * factor.leverage(&terms));
            let residual_m = mean(kept(pass).map(|row| self.residual_m(row)))
                * (left_by_time / left.max(1e-9)).clamp(1.0, MAX_RESCALING);
            let season_m = dot(&self.solution.coefficients[N - 3..N - 1], &terms[N - 3..]);
            // A satellite is over one ice sheet for minutes, and its next orbit comes 100 later.
            Some(Anomaly {
                since_2000_yr: (time_s / YEAR_S) as f32,
                height_m: (residual_m + season_m) as f32,
                group: (time_s / 3000.0) as i32 as u32,
            })
        };
        let passes = rows.chunk_by(|a, b| a.source.pass == b.source.pass);
        passes
            .filter(|pass| pass.iter().any(|row| row.scale >= LEAST_SCALE_IN_SERIES))
            .filter_map(anomaly)
            .collect()
    }

    fn trend(&self, rows: &[Row<N>], within_pass: usize, settings: &DhdtSettings) -> Result<Trend, Refusal> {
        let (mut squares_m2, mut between_m2, mut centre_m) = (0.0, 0.0, [0.0; 3]);
        for pass in rows.chunk_by(|a, b| a.source.pass == b.source.pass) {
            let (mut sum_m, mut count) = (0.0, 0.0_f64);
            for row in kept(pass) {
                let (residual_m, shot) = (row.scale * self.residual_m(row), row.source.shot);
                (sum_m, count, squares_m2) =
                    (sum_m + residual_m, count + 1.0, squares_m2 + residual_m * residual_m);
                centre_m = [centre_m[0] + shot.x_m, centre_m[1] + shot.y_m, centre_m[2] + shot.height_m];
            }
            between_m2 += sum_m * sum_m / count.max(1.0);
        }
        let rank = self.solution.rank();
        let variance_m2 = squares_m2 / (self.count - rank) as f64;
        if settings.max_residual_variance_m2.on().is_some_and(|&limit_m2| variance_m2 > limit_m2) {
            return Err(Refusal::PoorFit);
        }
        // The mean square between passes, as in an analysis of variance. Where no pass is to spare,
        // each is taken for one observation.
        let noise_m2 = match (settings.errors, (self.passes + within_pass).saturating_sub(rank)) {
            (Errors::Regression, _) => variance_m2,
            (Errors::Passes, 0) => variance_m2 * self.count as f64 / self.passes as f64,
            (Errors::Passes, spare) => variance_m2.max(between_m2 / spare as f64),
        };
        let sigma_m_per_yr =
            (noise_m2.max(settings.min_noise_m.powi(2)) * self.solution.last_variance).sqrt();
        let [x_m, y_m, height_m] = centre_m.map(|sum| sum / self.count as f64);
        let mut rate = Rate::new([x_m, y_m], self.solution.coefficients[N - 1], sigma_m_per_yr, 0);
        (rate.height_m, rate.shots, rate.passes, rate.span_yr) =
            (height_m, self.count as u32, self.passes as u32, self.span_yr);
        if settings.keeps_anomalies {
            rate.anomalies = self.anomalies(rows);
        }
        Ok(Trend {
            offsets: Vec::new(),
            rate,
            outliers: rows.len() - self.count,
            lost_season: settings.seasonal && !self.has_season,
        })
    }
}
