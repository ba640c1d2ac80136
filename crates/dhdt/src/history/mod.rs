//! The period's rate of a surface whose history is not a straight line.
//!
//! The history is a line, an annual cycle, and a random walk about them. The rate is the least-squares
//! slope of line and walk together, with all times of the period weighted alike.

mod editing;
mod period;
mod priors;
mod suspects;
#[cfg(test)]
mod tests;
mod visits;
mod walk;

pub(crate) use editing::SOON_YR;
pub(crate) use walk::{OTHER_RATE_M_PER_YR, OVERLAP_YR};

use crate::DhdtSettings;
use crate::line::{LEAST_SCALE_IN_SERIES, Line, MAX_ROUNDS, Rescaling, anomaly};
use crate::refusal::{Refusal, SetAside};
use crate::rows::{Design, Row};
use crate::settings::Errors;
use crate::trend::{Departure, Doubt, Trend};
use icemass_core::least_squares::dot;
use icemass_core::units::YEAR_S;
use visits::{Mean, Visit};
use walk::{Variances, Walk};

/// Crevasses give a laser's visits a scatter of a metre or so. This much is not the surface.
const LASER_MISFIT_M: f64 = 3.0;

/// Gives the trend, and all the coefficients. It puts the rows in order of time.
pub(crate) fn fit<const N: usize>(
    rows: &mut [Row<N>],
    design: Design,
    settings: &DhdtSettings,
) -> Result<(Trend, [f64; N]), Refusal> {
    let mut visits = visits::find(rows);
    let (mut trend, coefficients) = fit_visits(rows, &visits, design, settings)?;
    let jumps = editing::doubt(rows, &mut visits, &coefficients);
    if !jumps.is_empty()
        && let Ok((otherwise, _)) = fit_visits(&mut rows.to_vec(), &visits, design, settings)
    {
        trend.doubt = Some(Box::new(Doubt { jumps, otherwise }));
    }
    Ok((trend, coefficients))
}

/// Edits and fits in turn, until neither changes the other.
fn fit_visits<const N: usize>(
    rows: &mut [Row<N>],
    visits: &[Visit],
    design: Design,
    settings: &DhdtSettings,
) -> Result<(Trend, [f64; N]), Refusal> {
    rows.iter_mut().for_each(|row| row.is_outlier = false);
    let mut line = Line::of(rows, design.offsets, settings)?;
    if settings.outlier_sigmas.on().is_some() && suspects::mark(rows, &line) {
        line = Line::of(rows, design.offsets, settings)?;
    }
    let mut coefficients = line.solution.coefficients;
    let mut round = 0;
    loop {
        round += 1;
        let is_changed = editing::mark_blunders(rows, visits, &coefficients, line.absorbed(), settings);
        if is_changed {
            line = Line::of(rows, design.offsets, settings)?;
            coefficients = line.solution.coefficients;
        }
        let means = visits::means(rows, visits);
        let variances = Variances::of(rows, &means, &line, &coefficients, design, settings);
        let own_yr = [means[0].time_yr, means[means.len() - 1].time_yr];
        let walk = Walk::fit(&means, &line, &variances, design, period::window_yr(own_yr, settings))?;
        // A history that bends has spoilt the line's idea of the surface's shape, and so the variances.
        let is_settled = !is_changed && (round > 1 || variances.bending_m2 == 0.0);
        if is_settled || round == MAX_ROUNDS {
            let mut trend = describe(rows, &means, &line, &walk, &variances, design, settings);
            if settings.is_poor_fit(variances.shot_m2 + variances.visit_m2) {
                return Err(Refusal::PoorFit(SetAside::of(&trend.rate, None)));
            }
            trend.is_partial = period::is_partial(own_yr, settings);
            trend.misfits = variances.visit_m2 > LASER_MISFIT_M.powi(2)
                && means.iter().all(|mean| mean.sensor.is_laser());
            return Ok((trend, walk.coefficients));
        }
        coefficients = walk.coefficients;
    }
}

fn describe<const N: usize>(
    rows: &[Row<N>],
    means: &[Mean<N>],
    line: &Line<N>,
    walk: &Walk<N>,
    variances: &Variances,
    design: Design,
    settings: &DhdtSettings,
) -> Trend {
    let (mut rate, _) = line.rate(rows, design.within_pass, settings);
    rate.dhdt_m_per_yr = walk.rate_m_per_yr;
    if settings.errors == Errors::Passes {
        rate.sigma_m_per_yr = walk.sigma_m_per_yr;
    }
    let history = departures(means, walk);
    if settings.keeps_anomalies {
        let rescaling = Rescaling::of(rows, line);
        // The shape absorbs what looks like noise, and little of what the walk follows.
        let as_noise = variances.noise_m2 / (variances.noise_m2 + variances.bending_m2);
        let of_visit = |(mean, departure): (&Mean<N>, &Departure)| {
            let factor = 1.0 + as_noise * (rescaling.at(&mean.terms, mean.count) - 1.0);
            let season_m = dot(&walk.coefficients[N - 3..N - 1], &mean.terms[N - 3..]);
            anomaly(mean.time_yr * YEAR_S, factor * departure.height_m + season_m)
        };
        let is_sure = |(mean, _): &(&Mean<N>, _)| mean.weight >= mean.count * LEAST_SCALE_IN_SERIES.powi(2);
        rate.anomalies = means.iter().zip(&history).filter(is_sure).map(of_visit).collect();
    }
    let times_yr = means.iter().map(|mean| mean.time_yr);
    Trend {
        history,
        visit_weights: times_yr.zip(walk.weights_per_yr()).collect(),
        ..Trend::new(rate, rows.len() - line.count, settings.seasonal && !line.has_season)
    }
}

/// Each visit's height above the line that has the period's rate and the history's mean.
fn departures<const N: usize>(means: &[Mean<N>], walk: &Walk<N>) -> Vec<Departure> {
    let tilt_m_per_yr = walk.coefficients[N - 1] - walk.rate_m_per_yr;
    let departure = |mean: &Mean<N>| Departure {
        time_yr: mean.time_yr,
        height_m: mean.residual_m(&walk.coefficients) + tilt_m_per_yr * mean.terms[N - 1],
        sensor: mean.sensor,
    };
    let mut all: Vec<Departure> = means.iter().map(departure).collect();
    let area_m_yr = |pair: &[Departure]| {
        0.5 * (pair[0].height_m + pair[1].height_m) * (pair[1].time_yr - pair[0].time_yr)
    };
    let span_yr = all[all.len() - 1].time_yr - all[0].time_yr;
    let level_m = all.windows(2).map(area_m_yr).sum::<f64>() / span_yr;
    all.iter_mut().for_each(|visit| visit.height_m -= level_m);
    all
}
