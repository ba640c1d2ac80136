//! The routes to the change of the surface: from shots by each method or through a record, or from rates or maps that were given.
//! Nothing after this knows which was taken.

mod given;
mod points;
mod record;
mod survey;

pub(super) use given::outside;
pub(super) use survey::{Measured, Survey};

use super::work::Work;
use crate::inputs::Given;
use icemass_core::Result;
use icemass_store::Log;

/// Takes the route that the inputs and the stages call for.
pub(super) fn survey(work: Work<'_>, given: Given, log: &mut Log<'_>) -> Result<Survey> {
    let mut survey = match (given, work.context.record()) {
        (Given::NoHeights, _) => Ok(Survey::default()),
        (Given::Shots, None) => points::of_shots(work, log),
        (Given::Shots, Some(settings)) => record::of_shots(work, settings, log),
        (Given::Rates(rates), _) => given::rates(work, rates, log),
        (Given::Map(map), _) => given::map(work, map, log),
    }?;
    survey.findings.span_yr = survey.sampling.as_ref().map(|sampling| sampling.span_yr);
    Ok(survey)
}
