//! Generalised least squares for heights with three errors: each shot's, each visit's, and a random walk in time.

use super::period::share_before;
use super::priors::{self, Scatter};
use super::visits::Mean;
use crate::DhdtSettings;
use crate::line::Line;
use crate::refusal::Refusal;
use crate::rows::{Design, Row, kept};
use icemass_core::least_squares::dot;
use icemass_core::statistics::mean;

/// Random snowfall moves even the calmest surface by about 5 cm in a year, m²/yr.
const LEAST_WALK_M2_PER_YR: f64 = 0.0025;
/// A random walk's mean square about its own line, over its variance at the end.
const WALK_ABOUT_LINE: f64 = 1.0 / 15.0;
/// The roughness from visit to visit counts as the noise once the scatter about the line is this many times larger.
const BENDS: f64 = 1.5;
/// Between visits further apart than this, the surface may have kept to another rate altogether,
const GAP_YR: f64 = 2.0;
/// which differs by the size of its own and this much more.
pub(crate) const OTHER_RATE_M_PER_YR: f64 = 0.5;
/// Heights further apart than this say little of the offset between their sensors.
pub(crate) const OVERLAP_YR: f64 = 0.5;

/// The sizes of the errors at one place. What is rough from visit to visit is noise, and what is smooth is history.
pub(super) struct Variances {
    pub(super) shot_m2: f64,
    /// What the shots of a visit share.
    pub(super) visit_m2: f64,
    /// Both together, in a usual visit's mean.
    pub(super) noise_m2: f64,
    /// The mean square of the history about a straight line.
    pub(super) bending_m2: f64,
    walk_m2_per_yr: f64,
}

impl Variances {
    /// From the residuals that some `coefficients` leave.
    pub(super) fn of<const N: usize>(
        rows: &[Row<N>],
        means: &[Mean<N>],
        line: &Line<N>,
        coefficients: &[f64; N],
        design: Design,
        settings: &DhdtSettings,
    ) -> Self {
        let residuals_m: Vec<f64> = means.iter().map(|mean| mean.residual_m(coefficients)).collect();
        let all_m2: f64 =
            kept(rows).map(|row| (row.scale * (row.value_m - dot(&row.terms, coefficients))).powi(2)).sum();
        let between_m2: f64 = means.iter().zip(&residuals_m).map(|(mean, m)| mean.weight * m * m).sum();
        let rank = line.solution.rank();
        let spare_shots = line.count.saturating_sub(means.len() + design.within_pass);
        let spare_visits = (means.len() + design.within_pass).saturating_sub(rank);
        let usual_weight = mean(means.iter().map(|mean| mean.weight));

        // A visit of few or poor shots scatters more than the usual one.
        let usualness = |visit: usize| 2.0 / (1.0 + usual_weight / means[visit].weight);
        let level_m = mean((0..means.len()).map(|visit| usualness(visit) * residuals_m[visit]))
            / mean((0..means.len()).map(usualness));
        let scatter_m2 =
            (0..means.len()).map(|visit| usualness(visit) * (residuals_m[visit] - level_m).powi(2));
        let scatter_m2 = scatter_m2.sum::<f64>() / spare_visits.max(1) as f64;
        let kink_m2 = |visit: usize| {
            let [before, middle, after] = [visit - 1, visit, visit + 1];
            let part = (means[middle].time_yr - means[before].time_yr)
                / (means[after].time_yr - means[before].time_yr).max(1e-9);
            let kink_m = residuals_m[middle] - (1.0 - part) * residuals_m[before] - part * residuals_m[after];
            let shares = [(middle, 1.0), (before, 1.0 - part), (after, part)];
            kink_m * kink_m
                / shares.iter().map(|&(visit, share)| share * share / usualness(visit)).sum::<f64>()
        };
        let mut noise_m2 = scatter_m2;
        if spare_visits >= 2 {
            let roughness_m2 = (1..means.len() - 1).map(kink_m2).sum::<f64>() / spare_visits as f64;
            noise_m2 = noise_m2.min(BENDS * roughness_m2);
        }
        let bending_m2 = scatter_m2 - noise_m2;

        let least_m2 = settings.min_noise_m.powi(2);
        let shot_m2 = if spare_shots >= 3 {
            (all_m2 - between_m2) / spare_shots as f64
        } else if spare_visits > 0 {
            noise_m2 * usual_weight
        } else {
            all_m2 / (line.count - rank) as f64
        };
        let shot_m2 = shot_m2.max(least_m2);
        // Where no visit is to spare, each is taken for one observation.
        let visit_m2 = if spare_visits == 0 { shot_m2 } else { (noise_m2 - shot_m2 / usual_weight).max(0.0) };
        let noise_m2 = visit_m2 + shot_m2 / usual_weight;

        let span_yr = means[means.len() - 1].time_yr - means[0].time_yr;
        let mut walk_m2_per_yr = LEAST_WALK_M2_PER_YR + bending_m2 / (WALK_ABOUT_LINE * span_yr);
        if design.offsets > 0 {
            // So that no bend in the history, however slight, can come out as an offset.
            walk_m2_per_yr = walk_m2_per_yr.max(noise_m2 / OVERLAP_YR);
        }
        Self { shot_m2, visit_m2, noise_m2, bending_m2, walk_m2_per_yr }
    }
}

/// The fit with those errors.
pub(super) struct Walk<const N: usize> {
    /// The last is the walk's drift.
    pub(super) coefficients: [f64; N],
    pub(super) rate_m_per_yr: f64,
    pub(super) sigma_m_per_yr: f64,
    /// For each visit, what its news counts for in the rate, and how much of that news the filter keeps.
    steps: Vec<[f64; 2]>,
}

impl<const N: usize> Walk<N> {
    /// The rate is the drift plus the walk's own slope z over the window. With q the covariance of z with the visits' means,
    /// `ẑ = qᵀC⁻¹(y − Xβ)` and `σ² = Var z − qᵀC⁻¹q + rᵀ(XᵀC⁻¹X)⁻¹r`, where `r = eₜ − XᵀC⁻¹q` (Cressie 1993, section 3.4).
    /// A Kalman filter for the walk applies C⁻¹ to every column at once (Durbin and Koopman 2012, section 6.2).
    pub(super) fn fit(
        means: &[Mean<N>],
        line: &Line<N>,
        variances: &Variances,
        design: Design,
        window_yr: [f64; 2],
    ) -> Result<Self, Refusal> {
        // Variances are in units of a shot's, as the line's sums are.
        let [of_visit, per_yr] =
            [variances.visit_m2, variances.walk_m2_per_yr].map(|m2| m2 / variances.shot_m2);
        let other_rate =
            (line.solution.coefficients[N - 1].abs() + OTHER_RATE_M_PER_YR).powi(2) / variances.shot_m2;
        // A walk's slope over a time T has the variance 6/5 of its own in a year, over T.
        let mut of_slope = 1.2 * per_yr / (window_yr[1] - window_yr[0]);
        let mut q = 0.0;
        let mut normal = line.normal.clone();
        let &Variances { shot_m2, noise_m2, bending_m2, .. } = variances;
        priors::add(&mut normal, line, Scatter { shot_m2, noise_m2, bending_m2 }, design);
        let mut news = Vec::with_capacity(means.len());
        let mut last_terms = [0.0; N];
        let mut last_value_m = 0.0;
        let mut last_q = 0.0;
        let mut q_terms = [0.0; N];
        let mut q_value_m = 0.0;
        let mut q_q = 0.0;
        let mut unknown = 0.0;
        let mut time_yr = means[0].time_yr;
        for mean in means {
            let years = mean.time_yr - time_yr;
            let share = share_before(mean.time_yr, window_yr) - share_before(time_yr, window_yr);
            let in_gap = if years > GAP_YR { other_rate } else { 0.0 };
            unknown += (per_yr + in_gap * years) * years;
            q += (per_yr + in_gap * years) * share;
            of_slope += in_gap * share * share;
            time_yr = mean.time_yr;
            let weight = 1.0 / (unknown + of_visit + 1.0 / mean.weight);
            let new_terms: [f64; N] = std::array::from_fn(|term| mean.terms[term] - last_terms[term]);
            let new_value_m = mean.value_m - last_value_m;
            let new_q = q - last_q;
            // The differences within a visit stay as the line has them. Its mean gives way to what is new in that.
            normal.add_weighted(&mean.terms, mean.value_m, -mean.weight);
            normal.add_weighted(&new_terms, new_value_m, weight);
            let gain = unknown * weight;
            news.push((new_terms, new_q, weight, gain));
            for term in 0..N {
                q_terms[term] += weight * new_q * new_terms[term];
                last_terms[term] += gain * new_terms[term];
            }
            q_value_m += weight * new_q * new_value_m;
            q_q += weight * new_q * new_q;
            last_value_m += gain * new_value_m;
            last_q += gain * new_q;
            unknown *= 1.0 - gain;
        }
        let factor = normal.factor(line.solution.fitted);
        let solution = normal.solve_by(&factor);
        let missed = std::array::from_fn(|term| f64::from(term == N - 1) - q_terms[term]);
        let variance = variances.shot_m2 * ((of_slope - q_q).max(0.0) + factor.leverage(&missed));
        let rate_m_per_yr = solution.coefficients[N - 1] + q_value_m - solution.predict(&q_terms);
        if !solution.fitted[N - 1] || !(rate_m_per_yr + variance).is_finite() {
            return Err(Refusal::IllConditioned);
        }
        let pull = factor.solve(&missed);
        let steps =
            news.iter().map(|(terms, q, weight, gain)| [weight * (q + dot(terms, &pull)), *gain]).collect();
        Ok(Self {
            coefficients: solution.coefficients,
            rate_m_per_yr,
            sigma_m_per_yr: variance.sqrt(),
            steps,
        })
    }

    /// What each visit's height counts for in the rate, by running the filter backwards.
    pub(super) fn weights_per_yr(&self) -> Vec<f64> {
        let mut weights = vec![0.0; self.steps.len()];
        let mut later = 0.0;
        for (weight, [of_news, gain]) in weights.iter_mut().zip(&self.steps).rev() {
            *weight = of_news - gain * later;
            later += *weight;
        }
        weights
    }
}
