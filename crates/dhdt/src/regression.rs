//! The regression that every method ends in, for either kind of history.

use crate::line::Line;
use crate::refusal::{Refusal, SetAside};
use crate::rows::{Design, Row, weigh};
use crate::settings::HistoryShape;
use crate::trend::Trend;
use crate::{DhdtSettings, history};
use icemass_core::Switch;

/// Fits rows that have no term for a sensor.
pub(crate) fn fit<const N: usize>(
    rows: &mut [Row<N>],
    within_pass: usize,
    settings: &DhdtSettings,
) -> Result<Trend, Refusal> {
    fit_design(rows, Design { within_pass, ..Design::default() }, settings).map(|(trend, _)| trend)
}

/// Gives the trend, and all the coefficients.
pub(crate) fn fit_design<const N: usize>(
    rows: &mut [Row<N>],
    design: Design,
    settings: &DhdtSettings,
) -> Result<(Trend, [f64; N]), Refusal> {
    weigh(rows);
    if settings.history == HistoryShape::Smooth {
        return history::fit(rows, design, settings);
    }
    let outcome = fit_line(rows, design, settings);
    // A line's rules may have taken real change for noise. A free history tells what that has cost.
    let second_opinion = || {
        let lenient = DhdtSettings { max_residual_variance_m2: Switch::Off, ..settings.clone() };
        history::fit(&mut rows.to_vec(), design, &lenient).ok().map(|(trend, _)| trend)
    };
    match outcome {
        Ok((mut trend, coefficients)) => {
            let mut passes = rows.chunk_by(|a, b| a.source.pass == b.source.pass);
            if passes.any(|pass| pass.iter().all(|row| row.is_outlier))
                && let Some(free) = second_opinion().filter(|free| free.outliers < trend.outliers)
            {
                trend.set_aside = Some(SetAside::of(&free.rate, Some(trend.rate.dhdt_m_per_yr)));
            }
            Ok((trend, coefficients))
        }
        Err(Refusal::PoorFit(poor)) => {
            Err(Refusal::PoorFit(second_opinion().map_or(poor, |free| SetAside::of(&free.rate, None))))
        }
        Err(refusal) => Err(refusal),
    }
}

/// A straight line, whatever the settings' `history`.
pub(crate) fn fit_line<const N: usize>(
    rows: &mut [Row<N>],
    design: Design,
    settings: &DhdtSettings,
) -> Result<(Trend, [f64; N]), Refusal> {
    let line = Line::edited(rows, design.offsets, settings)?;
    let (mut rate, variance_m2) = line.rate(rows, design.within_pass, settings);
    if settings.is_poor_fit(variance_m2) {
        return Err(Refusal::PoorFit(SetAside::of(&rate, None)));
    }
    if settings.keeps_anomalies {
        rate.anomalies = line.anomalies(rows);
    }
    let trend = Trend::new(rate, rows.len() - line.count, settings.seasonal && !line.has_season);
    Ok((trend, line.solution.coefficients))
}
