//! The order of the stages, and what each hands to the next. Nothing else knows it.

mod corrections;
mod route;
mod techniques;
mod work;

use crate::context::Context;
use crate::findings::Run;
use crate::inputs::Inputs;
use icemass_config::Stage;
use icemass_core::Result;
use icemass_store::{Log, Store};
use work::Work;

/// Carries out every stage that is due, and reuses what the store has.
pub fn run_chain(context: &Context<'_>, store: &Store, mut inputs: Inputs, log: &mut Log<'_>) -> Result<Run> {
    let given = std::mem::take(&mut inputs.given);
    let context = &Context { config: inputs.applied_config(), ..*context };
    let work = Work { context, store, inputs: &inputs };

    // `ingest`, `bias`, and `dhdt`, `grid` and `bootstrap` or else `record`.
    let mut survey = route::survey(work, given, log)?;

    // `firn` and `gia`, which do not depend on the change.
    let corrections = corrections::of_cells(work, &mut survey, log)?;

    // `elastic` and `mass`, for each method's change.
    let mut findings = survey.findings;
    findings.amplitudes = corrections::amplitudes(work, survey.changes.first(), log)?;
    for change in survey.changes {
        findings.solutions.push(corrections::weigh(work, change, &corrections, log)?);
    }

    // The series follow from the totals, and are made with the products.
    let weigh = |change| corrections::weigh(work, change, &corrections, &mut Log::new(context.progress));
    findings.of_series = survey.of_series.map(weigh).transpose()?;
    findings.series = context.due(Stage::Series, &context.config.stages.series).cloned();
    findings.outside = route::outside(work, findings.solutions.first())?;
    findings.gnss = corrections.gnss;
    findings.has_constructed_climate = corrections.is_constructed
        || (!findings.amplitudes.is_empty() && inputs.firn.climates[0].1.is_constructed);

    // `gravity` and `input_output`, and then `joint`.
    techniques::measure(work, &mut findings, log)?;
    let mut run = Run { region: inputs.region.into_value(), findings };
    techniques::join(&mut run, log)?;
    Ok(run)
}
