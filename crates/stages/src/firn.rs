//! The `firn` stage.

use crate::firn_errors;
use icemass_climate::{Air, Climate, Coverage};
use icemass_core::{FirnChange, Modes, Result};
use icemass_firn::{Epochs, FirnSettings, Model, Modelled, Plan};
use icemass_mass::{Swings, Weather};
use icemass_store::{Kept, Log, Step};
use rayon::prelude::*;
use serde::Serialize;
use std::ops::Range;

/// Some seconds of work.
const PART_COLUMNS: usize = 256;

/// What the stage finds beside each cell's correction.
#[derive(Default, Serialize, serde::Deserialize)]
pub struct Found {
    /// The first and last year in which the firn is taken to be steady.
    pub reference_years: Option<[i32; 2]>,
    /// The air's departures from its trend.
    pub swings: Swings,
    pub(crate) errors_m_per_yr: Modes,
    pub(crate) weather: Option<Weather>,
    /// For a record: the surface balance beyond that of the reference years, in m of water.
    #[serde(default)]
    pub(crate) surplus: Swings,
}

/// The firn of every ice cell.
pub(crate) struct Firn {
    pub(crate) changes: Vec<FirnChange>,
    /// Which cells are above the equilibrium line, where a model tells.
    pub(crate) is_above_line: Option<Vec<bool>>,
    pub(crate) found: Found,
}

impl Firn {
    /// Makes the air's trend the slope that some weights of some times find, as a record's rate is.
    pub(crate) fn retrend(&mut self, (times_yr, weights): (Vec<f64>, Vec<(usize, f64)>)) {
        let slopes_m_per_yr = self.found.swings.detrend(&times_yr, &weights);
        self.changes.iter_mut().zip(slopes_m_per_yr).for_each(|(change, slope)| change.air_m_per_yr += slope);
    }
}

/// The number of parts that a climate's columns are modelled and stored in.
pub(crate) fn parts(climate: &Climate) -> usize {
    climate.columns().len().div_ceil(PART_COLUMNS)
}

fn swings(columns_m: Vec<Vec<f32>>, coverage: &Coverage, epochs: &Epochs) -> Swings {
    Swings { first_yr: epochs.span_yr[0], columns_m, of_cells: coverage.of_cells.clone() }
}

/// The air's trend at each of its points, and the swings about it.
fn changes(air: &Air, epochs: &Epochs) -> Result<(Vec<FirnChange>, Vec<Vec<f32>>)> {
    let (times_yr, all_m) = air.series_m(epochs.span_yr)?;
    let mut found = (Vec::new(), Vec::new());
    for air_m in all_m.columns() {
        let series: Vec<(f64, f64)> = times_yr.iter().copied().zip(air_m.iter().copied()).collect();
        let (rate, sigma) = epochs.trend(&series);
        found.extend([(FirnChange::of_air(rate, sigma), epochs.swings(&series))]);
    }
    Ok(found)
}

/// Models one part of a climate's columns. Its key needs only that of the epochs.
#[derive(Serialize)]
pub(crate) struct Modelling<'a, E = Kept<Epochs>> {
    pub(crate) settings: &'a FirnSettings,
    pub(crate) climate: &'a Kept<Climate>,
    pub(crate) epochs: &'a E,
    pub(crate) part: usize,
}

impl Step for Modelling<'_> {
    const NAME: &'static str = "firn";
    type Output = Vec<Modelled>;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let (climate, progress) = (self.climate, log.progress);
        let plan = Plan::new(self.settings, climate.timeline, Epochs::clone(self.epochs))?;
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

/// Finds how far other laws and reference years would move the trend, m/yr.
#[derive(Serialize)]
pub(crate) struct Spreading<'a> {
    pub(crate) settings: &'a FirnSettings,
    pub(crate) climate: &'a Kept<Climate>,
    pub(crate) epochs: &'a Kept<Epochs>,
    pub(crate) columns: &'a Kept<Vec<Modelled>>,
}

impl Step for Spreading<'_> {
    const NAME: &'static str = "firn";
    type Output = Modes;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let plan = Plan::new(self.settings, self.climate.timeline, Epochs::clone(self.epochs))?;
        firn_errors::spread(self.climate, self.columns, &plan, self.settings, self.epochs, log.progress)
    }
}

/// Gives each cell the firn of its column.
#[derive(Serialize)]
pub(crate) struct TakingColumns<'a> {
    pub(crate) settings: &'a FirnSettings,
    pub(crate) climate: &'a Kept<Climate>,
    pub(crate) epochs: &'a Kept<Epochs>,
    pub(crate) columns: &'a Kept<Vec<Modelled>>,
    pub(crate) is_above_line: Option<&'a Kept<Vec<bool>>>,
}

impl Step for TakingColumns<'_> {
    const NAME: &'static str = "firn";
    type Output = Firn;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let Self { settings, climate, epochs, columns, .. } = *self;
        let (plan, warnings) =
            (Plan::new(settings, climate.timeline, Epochs::clone(epochs))?, &mut log.warnings);
        let (mut changes, mut is_above_line) = (Vec::new(), Vec::new());
        for (position, &column) in climate.coverage.of_cells.iter().enumerate() {
            let Modelled { change, balance_kg_m2_per_yr, .. } = columns[column];
            let is_above = self.is_above_line.map_or(balance_kg_m2_per_yr > 0.0, |given| given[position]);
            changes.push(if is_above || settings.model == Model::Transient {
                change
            } else {
                change.on_bare_ice()
            });
            is_above_line.push(is_above);
        }
        warn_of_columns(columns.iter().map(|column| (column.is_guarded, column.is_settled)), warnings);
        if let Some([first, last]) = plan.reference_years() {
            warnings.extend((f64::from(last) + 1.0 > epochs.span_yr[0]).then(|| {
                format!("the firn is taken to be steady from {first} to {last}, which overlaps the period; see `stages.firn.reference_years`")
            }));
            warnings.extend((climate.timeline.step_yr > 0.5).then(|| {
                "the climate has no seasons, so the firn compacts too slowly and melts in the cold".to_owned()
            }));
        }
        let found = Found {
            reference_years: plan.reference_years(),
            swings: swings(
                columns.iter().map(|column| column.swings_m.clone()).collect(),
                &climate.coverage,
                epochs,
            ),
            surplus: swings(
                columns.iter().map(|column| column.surplus_m.clone()).collect(),
                &climate.coverage,
                epochs,
            ),
            errors_m_per_yr: Modes::default(),
            weather: firn_errors::weather(climate, columns, settings, epochs),
        };
        Ok(Firn { changes, is_above_line: Some(is_above_line), found })
    }
}

/// Gives each cell the trend of the air that was given for it.
#[derive(Serialize)]
pub(crate) struct TakingAir<'a> {
    pub(crate) air: &'a Kept<Air>,
    pub(crate) epochs: &'a Kept<Epochs>,
    pub(crate) at_shot_times: bool,
}

impl Step for TakingAir<'_> {
    const NAME: &'static str = "firn";
    type Output = Firn;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        log.progress.start("firn", 1);
        let epochs =
            if self.at_shot_times { Epochs::clone(self.epochs) } else { Epochs::even(self.epochs.span_yr) };
        let (coverage, (of_points, swings_m)) = (&self.air.coverage, changes(self.air, &epochs)?);
        Ok(Firn {
            changes: coverage.of_cells.iter().map(|&point| of_points[point]).collect(),
            is_above_line: None,
            found: Found { swings: swings(swings_m, coverage, &epochs), ..Found::default() },
        })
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
