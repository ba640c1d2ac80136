//! The `record` stage: a surface with a height in each cell at each epoch.

pub(crate) mod checks;
pub(crate) mod fitting;
pub(crate) mod guides;

use crate::region::Region;
use icemass_core::arrays::weighted_sum;
use icemass_core::statistics::mean;
use icemass_core::time::format_day;
use icemass_core::units::DAY_S;
use icemass_core::{CellRate, Draws, Epochs, Error, Grid, History, RateMap, Result, SurfaceChange, Weights};
use icemass_mass::{Layout, distances_m, mark_lone_lines, mark_observed};
use icemass_record::Record;
use ndarray::Array1;
use rayon::prelude::*;
use std::sync::Arc;

/// A record on a run's ice.
pub(crate) struct Recorded {
    pub(crate) record: Record,
    /// The whole period.
    pub(crate) span_s: [f64; 2],
    /// The radius of a disc without data whose ice is not observed, if one was given.
    pub(crate) gap_m: Option<f64>,
    pub(crate) grid: Grid,
    /// The cells of the grid that have ice.
    pub(crate) cells: Vec<usize>,
    /// The rate over the whole period.
    pub(crate) rate: Arc<RateMap>,
}

impl Recorded {
    /// `seen` tells which part of each cell the record stands for, and whether it is of mass. It may be empty.
    pub(crate) fn new(
        record: Record,
        span_s: [f64; 2],
        gap_m: Option<f64>,
        region: &Region,
        seen: RateMap,
    ) -> Result<Self> {
        let mut recorded = Self {
            record,
            span_s,
            gap_m,
            grid: region.grid,
            cells: region.cells.clone(),
            rate: Arc::new(seen),
        };
        recorded.rate = recorded.rate_over(&recorded.weights(span_s)?);
        Ok(recorded)
    }

    fn centres_m(&self, cells: &[usize]) -> Vec<[f64; 2]> {
        cells.iter().map(|&cell| self.grid.centre_m(cell)).collect()
    }

    /// Says of each cell's rate how far it is observed. Returns how far from data that reaches, if it knows its data.
    ///
    /// A rate needs data both early and late in its period, so the further of those counts.
    fn mark_observed(&self, cells: &mut [CellRate], period: &Weights) -> Option<f64> {
        let centres_m = self.centres_m(&self.cells);
        let mut furthest_m = vec![0.0; cells.len()];
        for span_s in std::iter::once(period.span_s).chain(period.less_s) {
            for measured in self.record.measured_in(span_s)? {
                for (furthest_m, m) in
                    furthest_m.iter_mut().zip(distances_m(&centres_m, self.centres_m(&measured)))
                {
                    *furthest_m = m.max(*furthest_m);
                }
            }
        }
        let mut measured = self.record.measured_in(period.span_s)?.concat();
        if self.record.is_fitted() {
            mark_lone_lines(cells, &centres_m, &furthest_m, &self.centres_m(&measured));
        }
        measured.sort_unstable();
        let has_data: Vec<bool> =
            self.cells.iter().map(|cell| measured.binary_search(cell).is_ok()).collect();
        let layout =
            Layout { grid: &self.grid, cells: &self.cells, distances_m: &furthest_m, has_data: &has_data };
        Some(mark_observed(cells, &layout, self.gap_m))
    }
}

impl SurfaceChange for Recorded {
    fn rate(&self) -> Arc<RateMap> {
        Arc::clone(&self.rate)
    }

    fn epochs(&self) -> Option<&Epochs> {
        Some(&self.record.epochs)
    }

    fn history(&self, cell: usize) -> Option<History> {
        self.record.history(cell)
    }

    fn estimate(&self, cell: usize) -> Option<History> {
        self.record.estimate(cell)
    }

    fn span_s(&self) -> Option<[f64; 2]> {
        Some(self.span_s)
    }

    fn resolves(&self, span_s: [f64; 2]) -> bool {
        self.record.resolves(span_s)
    }

    fn weights(&self, span_s: [f64; 2]) -> Result<Weights> {
        let all_s = self.record.epochs.span_s();
        // A period that is given by its days may end with the day of the last epoch, and maps may miss it by two.
        let slack_s = if self.record.is_fitted() { DAY_S } else { 2.0 * DAY_S };
        if span_s[0] < all_s[0] - slack_s || all_s[1] + slack_s < span_s[1] {
            let [first, last] = all_s.map(format_day);
            return Err(Error::input(
                format!("the record runs from {first} to {last}, which does not cover the period"),
                "Choose a period within it",
            ));
        }
        let span_s = [span_s[0].max(all_s[0]), span_s[1].min(all_s[1])];
        let epochs = self.record.epochs.slope_weights(span_s).ok_or_else(|| {
        let [first, last] = span_s.map(format_day);
        Error::input(
            format!("the span from {first} to {last} is under a year, which is too short to tell a trend from the seasons"),
            "Take a year or more",
        )
    })?;
        Ok(Weights { epochs, span_s, less_s: None })
    }

    fn rate_over(&self, period: &Weights) -> Arc<RateMap> {
        // Maps may be finer in time than the epochs, and every one counts.
        let of_maps = self.record.rates_of_maps_m_per_yr(period);
        let of_cell = |(position, &cell): (usize, &usize)| {
            let Some(history) = self.record.history(cell) else {
                return (CellRate::UNKNOWN, Draws::default());
            };
            let mut errors = Array1::zeros(history.errors_m.ncols());
            for &(epoch, weight) in &period.epochs {
                errors.scaled_add(weight, &history.errors_m.row(epoch));
            }
            let (dhdt_m_per_yr, sigma_m_per_yr) = match &of_maps {
                Some(rates) => rates[position],
                None => (
                    weighted_sum(&history.dh_m, &period.epochs),
                    mean(errors.iter().map(|error| error * error)).sqrt(),
                ),
            };
            let observed =
                self.rate.cells.get(position).map(|cell| cell.observed).filter(|part| !part.is_nan());
            (
                CellRate::new(dhdt_m_per_yr, sigma_m_per_yr, observed.unwrap_or(1.0)),
                Draws::new(errors.iter().copied()),
            )
        };
        let (mut cells, draws): (Vec<_>, Vec<_>) = self.cells.par_iter().enumerate().map(of_cell).unzip();
        let reach_m = self.mark_observed(&mut cells, period);
        let draws = if self.record.is_fitted() { draws } else { Vec::new() };
        Arc::new(RateMap {
            cells,
            draws,
            reach_m,
            is_of_mass: self.rate.is_of_mass,
            correlation_m: self.rate.correlation_m,
            has_drift_in_draws: self.record.is_fitted(),
            ..RateMap::default()
        })
    }
}
