//! The `record` stage: a surface with a height in each cell at each epoch.

pub(crate) mod checks;
pub(crate) mod fitting;
pub(crate) mod guides;

use crate::region::Region;
use icemass_core::arrays::weighted_sum;
use icemass_core::statistics::mean;
use icemass_core::time::format_day;
use icemass_core::units::{DAY_S, M_PER_KM};
use icemass_core::{CellRate, Draws, Epochs, Error, Grid, History, RateMap, Result, SurfaceChange, Weights};
use icemass_mass::mark_gaps;
use icemass_mass::mark_lone_lines;
use icemass_record::Record;
use ndarray::Array1;
use rayon::prelude::*;
use rstar::RTree;
use std::sync::Arc;

/// A record on a run's ice.
pub(crate) struct Recorded {
    pub(crate) record: Record,
    /// The whole period.
    pub(crate) span_s: [f64; 2],
    /// The radius of a disc without data that makes a large gap.
    pub(crate) gap_km: f64,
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
        gap_km: f64,
        region: &Region,
        seen: RateMap,
    ) -> Result<Self> {
        let mut recorded = Self {
            record,
            span_s,
            gap_km,
            grid: region.grid,
            cells: region.cells.clone(),
            rate: Arc::new(seen),
        };
        recorded.rate = recorded.rate_over(&recorded.weights(span_s)?);
        Ok(recorded)
    }

    /// How far each cell is from data early in a period, or from data late in it, whichever is further.
    fn distances_m(&self, period: &Weights) -> Option<Vec<f64>> {
        let mut distances_m = vec![0.0; self.cells.len()];
        for span_s in std::iter::once(period.span_s).chain(period.less_s) {
            for cells in self.record.measured_in(span_s)? {
                let measured =
                    RTree::bulk_load(cells.into_iter().map(|cell| self.grid.centre_m(cell)).collect());
                distances_m.par_iter_mut().zip(&self.cells).for_each(|(distance_m, &cell)| {
                    let nearest =
                        measured.nearest_neighbor_iter_with_distance_2(&self.grid.centre_m(cell)).next();
                    *distance_m = nearest.map_or(f64::INFINITY, |(_, m2)| m2.sqrt()).max(*distance_m);
                });
            }
        }
        Some(distances_m)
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
        if let Some(distances_m) = self.distances_m(period) {
            mark_gaps(&self.grid, &self.cells, &mut cells, &distances_m, self.gap_km * M_PER_KM);
            let centres_m =
                |cells: &[usize]| cells.iter().map(|&cell| self.grid.centre_m(cell)).collect::<Vec<_>>();
            if let Some(measured) = self.record.measured_in(period.span_s).filter(|_| self.record.is_fitted())
            {
                mark_lone_lines(
                    &mut cells,
                    &centres_m(&self.cells),
                    &distances_m,
                    &centres_m(&measured.concat()),
                );
            }
        }
        let draws = if self.record.is_fitted() { draws } else { Vec::new() };
        Arc::new(RateMap {
            cells,
            draws,
            is_of_mass: self.rate.is_of_mass,
            correlation_m: self.rate.correlation_m,
            has_drift_in_draws: self.record.is_fitted(),
            ..RateMap::default()
        })
    }
}
