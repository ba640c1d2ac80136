//! The record from a stack of maps that is given in place of heights.

use crate::region::Region;
use icemass_core::time::Period;
use icemass_core::units::YEAR_S;
use icemass_core::{Error, Result};
use icemass_geoio::{FieldSource, Raster, Stack};
use icemass_record::{Record, RecordSettings};
use icemass_store::{Kept, Log, Step, Summed};
use ndarray::{Array1, Array2};
use serde::Serialize;

/// A source's stack, and the part of a period that it covers.
pub(crate) fn covered(source: &FieldSource, period: Period) -> Result<(Stack, Period)> {
    let refuse = |cause: &str, fix: &str| Error::input(cause, fix).in_file(&source.path);
    let Some(stack) = Stack::read(source)? else {
        return Err(refuse(
            "is a single map, and a record needs maps through time",
            "Give a NetCDF variable with a time axis, or choose another pipeline",
        ));
    };
    let times_s: Vec<f64> = stack.within(period).into_iter().map(|map| stack.times_s[map]).collect();
    if times_s.len() < 2 {
        return Err(refuse("has fewer than two maps in the period", "Change `period`"));
    }
    if times_s.windows(2).any(|pair| pair[0] == pair[1]) {
        return Err(refuse("has two maps of the same time", "Remove one"));
    }
    let (first_s, last_s) = (times_s[0], times_s[times_s.len() - 1]);
    // A rate is stamped with the middle of its span.
    let beyond_s = if stack.are_heights {
        0.0
    } else {
        ((last_s - first_s) / (times_s.len() - 1) as f64).min(YEAR_S) / 2.0
    };
    Ok((
        stack,
        Period {
            start_s: period.start_s.max(first_s - beyond_s),
            end_s: period.end_s.min(last_s + beyond_s),
        },
    ))
}

/// A record that was given.
pub(crate) struct Given {
    pub(crate) cells: Vec<usize>,
    pub(crate) times_s: Vec<f64>,
    /// By cell and map.
    pub(crate) maps: Array2<f64>,
    pub(crate) are_heights: bool,
    pub(crate) period: Period,
}

/// Averages each map over the region's cells.
#[derive(Serialize)]
pub(crate) struct ReadingStack<'a> {
    pub(crate) source: Summed<'a, FieldSource>,
    pub(crate) period: Period,
    /// The rate over the period, which has a value only where all its maps have one.
    pub(crate) rate: &'a Kept<Raster>,
    pub(crate) region: &'a Kept<Region>,
}

impl Step for ReadingStack<'_> {
    const NAME: &'static str = "rate_grid";
    type Output = Given;

    fn run(&self, _: &mut Log<'_>) -> Result<Self::Output> {
        let (region, (stack, period)) = (self.region, covered(&self.source, self.period)?);
        let numbers = stack.within(period);
        let mut maps = Array2::zeros((region.cells.len(), numbers.len()));
        for (mut column, &number) in maps.columns_mut().into_iter().zip(&numbers) {
            let means = self.rate.map_of_stack(&self.source, number)?.cell_means(
                &region.crs,
                &region.grid,
                &region.cells,
                &region.ice,
            )?;
            column.assign(&means.into_iter().map(|(mean, _)| mean).collect::<Array1<f64>>());
        }
        let times_s = numbers.iter().map(|&map| stack.times_s[map]).collect();
        Ok(Given { cells: region.cells.clone(), times_s, maps, are_heights: stack.are_heights, period })
    }
}

impl Given {
    /// Its record without a steady bias, and the time that it covers.
    pub(crate) fn record(&self, settings: &RecordSettings, bias_m_per_yr: f64) -> Result<(Record, [f64; 2])> {
        // Maps that miss an epoch by a day or two need no epoch beyond it.
        let epochs =
            settings.epochs([self.period.start_s + Stack::SLACK_S, self.period.end_s - Stack::SLACK_S])?;
        let span_s = [self.period.start_s.max(epochs.span_s()[0]), self.period.end_s.min(epochs.span_s()[1])];
        let bias = |time_s: &f64| bias_m_per_yr * if self.are_heights { time_s / YEAR_S } else { 1.0 };
        let maps = &self.maps - &self.times_s.iter().map(bias).collect::<Array1<f64>>();
        Ok((Record::of_maps(epochs, self.cells.clone(), &self.times_s, &maps, self.are_heights), span_s))
    }
}
