//! Modelling a climate's columns.

use icemass_climate::Climate;
use icemass_core::{Result, Weather};
use icemass_firn::{FirnSettings, Model, Modelled, Plan, Sampling, SpunUp, Transient};
use icemass_store::{Kept, Log, Step};
use rayon::prelude::*;
use serde::Serialize;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

/// Some seconds of work.
const PART_COLUMNS: usize = 256;

/// The number of parts that a climate's columns are modelled and stored in.
pub(crate) fn parts(climate: &Climate) -> usize {
    climate.columns().len().div_ceil(PART_COLUMNS)
}

fn columns(climate: &Climate, part: usize) -> Range<usize> {
    part * PART_COLUMNS..climate.columns().len().min((part + 1) * PART_COLUMNS)
}

/// Spins up one part of a climate's columns, which is most of the model's work.
#[derive(Serialize)]
pub(crate) struct SpinningUp<'a> {
    settings: &'a FirnSettings,
    /// In the key this stands for the climate, so that later years can be added to that.
    reference_weather: u64,
    #[serde(skip)]
    model: Transient<'a>,
    #[serde(skip)]
    climate: &'a Climate,
    part: usize,
}

impl<'a> SpinningUp<'a> {
    /// `None` for a model without a spin-up.
    pub(crate) fn before(&Modelling { settings, climate, part, .. }: &Modelling<'a>) -> Result<Option<Self>> {
        if settings.model == Model::Annual {
            return Ok(None);
        }
        let model = Transient::new(settings, climate.timeline)?;
        let mut hasher = DefaultHasher::new();
        [model.record().first_yr, model.record().step_yr].map(f64::to_bits).hash(&mut hasher);
        for column in columns(climate, part) {
            let reference = &climate.weather(column)[model.reference()];
            reference.iter().map(Weather::bits).collect::<Vec<_>>().hash(&mut hasher);
        }
        Ok(Some(Self { settings, reference_weather: hasher.finish(), model, climate, part }))
    }
}

impl Step for SpinningUp<'_> {
    const NAME: &'static str = "spin_up";
    type Output = Vec<SpunUp>;

    fn run(&self, _: &mut Log<'_>) -> Result<Self::Output> {
        let start = |column: usize| self.model.start(&self.climate.weather(column));
        Ok(columns(self.climate, self.part).into_par_iter().with_max_len(4).map(start).collect())
    }
}

/// Models one part of a climate's columns. Its key needs only that of the sampling.
#[derive(Serialize)]
pub(crate) struct Modelling<'a, E = Kept<Sampling>> {
    pub(crate) settings: &'a FirnSettings,
    pub(crate) climate: &'a Kept<Climate>,
    pub(crate) sampling: &'a E,
    pub(crate) part: usize,
    /// Any of their spin-ups, which follow from the other fields.
    #[serde(skip)]
    pub(crate) starts: &'a [SpunUp],
}

impl Step for Modelling<'_> {
    const NAME: &'static str = "firn";
    type Output = Vec<Modelled>;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let climate = self.climate;
        let progress = log.progress;
        let plan = Plan::new(self.settings, climate.timeline, Sampling::clone(self.sampling))?;
        let model = |(index, column): (usize, usize)| {
            progress.advance(1);
            plan.run(&climate.weather(column), self.starts.get(index))
        };
        Ok(self.columns().into_par_iter().enumerate().with_max_len(4).map(model).collect())
    }
}

impl Modelling<'_> {
    pub(crate) fn columns(&self) -> Range<usize> {
        columns(self.climate, self.part)
    }
}

/// Given whether each column is guarded, and whether it is settled.
pub fn warn_of_columns(
    columns: impl ExactSizeIterator<Item = (bool, bool)> + Clone,
    warnings: &mut Vec<String>,
) {
    for (count, what) in [
        (
            columns.clone().filter(|(is_guarded, _)| *is_guarded).count(),
            "leave the range that the law was fitted to at some time, and a guard holds it",
        ),
        (
            columns.clone().filter(|(_, is_settled)| !is_settled).count(),
            "still drift by over 1 mm/yr at the end of their spin-up",
        ),
    ] {
        warnings.extend((count > 0).then(|| format!("{count} of {} firn columns {what}", columns.len())));
    }
}
