//! `gravity`, `input_output` and `joint`. Beside heights, the first two take the heights' years.

use super::work::Work;
use crate::findings::Findings;
use crate::findings::Run;
use crate::techniques;
use icemass_config::Stage;
use icemass_core::time::{calendar_year, day_of};
use icemass_core::{Error, Result};
use icemass_store::Log;

/// The months of gravity may fall short of a `period` by this much, unremarked.
const SLACK_YR: f64 = 0.5;

fn in_words(span_yr: [f64; 2]) -> String {
    span_yr.map(day_of).join(" to ")
}

/// `gravity` and `input_output`.
pub(super) fn measure(
    Work { context, inputs, .. }: Work<'_>,
    findings: &mut Findings,
    log: &mut Log<'_>,
) -> Result<()> {
    let stages = &context.config.stages;
    let period = context.config.period()?;
    let of_heights_yr = findings.span_of_heights_yr();
    let is_main = context.due(Stage::Joint, &stages.joint).is_none();
    if let Some(given) = inputs.fluxes.as_ref().filter(|_| Stage::InputOutput <= context.until) {
        let fluxes = given.in_months(of_heights_yr, period)?;
        findings.has_constructed_climate |= given.is_constructed;
        findings.span_yr.get_or_insert(fluxes.span_yr());
        findings.fluxes = Some(fluxes);
    }
    if let Some((settings, gravity)) =
        context.due(Stage::Gravity, &stages.gravity).zip(inputs.gravity.as_ref())
    {
        log.progress.start("gravity", 1);
        let wanted_yr = of_heights_yr.or(findings.span_yr);
        let weighing = gravity.weigh(settings, wanted_yr)?;
        let account = techniques::of_gravity(&weighing, &inputs.region, true);
        let months = in_words(weighing.span_yr());
        let Some(series) = account.entries.last().and_then(|whole| whole.series.as_ref()) else {
            let cause = format!(
                "gravity gives no rate, as the ice is too small or its months from {months} cannot tell a trend from the seasons"
            );
            return Err(Error::input(cause, "Give larger basins, or a longer `period`"));
        };
        if let Some(wanted_yr) = wanted_yr.filter(|&wanted_yr| !series.covers(wanted_yr)) {
            let cause = format!(
                "the other technique is of {}, and the gravity fields only of {months}",
                in_words(wanted_yr)
            );
            return Err(Error::input(cause, "Give a `period` that both cover"));
        }
        let [first_yr, last_yr] = weighing.span_yr();
        let is_short = |time_s: f64, own_yr: f64| {
            time_s.is_finite() && (calendar_year(time_s) - own_yr).abs() > SLACK_YR
        };
        if wanted_yr.is_none() && (is_short(period.start_s, first_yr) || is_short(period.end_s, last_yr)) {
            log.warnings.push(format!(
                "the gravity fields cover only {months} of the `period`, and the rates are of that time"
            ));
        }
        techniques::warn(&weighing, &inputs.region, &account, is_main, &mut log.warnings);
        findings.is_simulated |= gravity.fields.is_simulated;
        findings.span_yr.get_or_insert(weighing.span_yr());
        findings.gravity = Some(weighing);
    }
    if is_main && findings.has_other_technique() {
        findings.beside = findings.solutions.drain(..).next();
        findings.outside = None;
    }
    findings.joint = context.due(Stage::Joint, &stages.joint).cloned();
    Ok(())
}

/// `joint`.
pub(super) fn join(run: &mut Run, log: &mut Log<'_>) -> Result<()> {
    if run.findings.joint.is_some() {
        log.progress.start("joint", 1);
    }
    run.join(None)
}
