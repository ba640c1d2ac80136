//! Modelling a climate's columns.

use icemass_climate::Climate;
use icemass_core::Result;
use icemass_firn::{FirnSettings, Modelled, Plan, Sampling};
use icemass_store::{Kept, Log, Step};
use rayon::prelude::*;
use serde::Serialize;
use std::ops::Range;

/// Some seconds of work.
const PART_COLUMNS: usize = 256;

/// The number of parts that a climate's columns are modelled and stored in.
pub(crate) fn parts(climate: &Climate) -> usize {
    climate.columns().len().div_ceil(PART_COLUMNS)
}

/// Models one part of a climate's columns. Its key needs only that of the sampling.
#[derive(Serialize)]
pub(crate) struct Modelling<'a, E = Kept<Sampling>> {
    pub(crate) settings: &'a FirnSettings,
    pub(crate) climate: &'a Kept<Climate>,
    pub(crate) sampling: &'a E,
    pub(crate) part: usize,
}

impl Step for Modelling<'_> {
    const NAME: &'static str = "firn";
    type Output = Vec<Modelled>;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let climate = self.climate;
        let progress = log.progress;
        let plan = Plan::new(self.settings, climate.timeline, Sampling::clone(self.sampling))?;
        let model = |column: usize| {
            progress.advance(1);
            plan.run(&climate.weather(column))
        };
        Ok(self.columns().into_par_iter().with_max_len(4).map(model).collect())
    }
}

impl Modelling<'_> {
    pub(crate) fn columns(&self) -> Range<usize> {
        self.part * PART_COLUMNS..self.climate.columns().len().min((self.part + 1) * PART_COLUMNS)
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
