//! The change of every cell: the pieces of all windows, joined; or maps that were given.

use crate::blend::{blend, estimate};
use crate::fading::{self, Donors, Prior};
use crate::given::Maps;
use crate::{Piece, SensorTally};
use icemass_core::statistics::mean;
use icemass_core::time::{Slope, calendar_year};
use icemass_core::{Effects, Epochs, ErrorSource, Grid, History, Weights};
use ndarray::Array2;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

#[derive(Debug, Clone, Serialize, Deserialize)]
enum Source {
    /// With the epochs in years.
    Fitted(Vec<Piece>, Vec<f64>),
    /// Cells of the grid, and the change by cell and epoch.
    Given(Vec<usize>, Array2<f32>),
}

/// The change of height in every cell with ice, at every epoch.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Record {
    /// Its times.
    pub epochs: Epochs,
    source: Source,
    /// The cells that are far from heights.
    #[serde(default)]
    holes: BTreeMap<usize, Donors>,
    /// The part of their donors' spread that is in their errors.
    #[serde(default)]
    spread_part: f64,
    /// The histories of those donors.
    #[serde(skip)]
    of_donors: OnceLock<BTreeMap<usize, History>>,
    /// The maps that it was given, at their own times.
    #[serde(default)]
    maps: Option<Maps>,
    /// What the errors of those maps do at the epochs, which all cells share.
    #[serde(skip)]
    effects: OnceLock<Effects>,
}

impl Record {
    /// From the pieces of the windows that cover a grid.
    pub fn new(epochs: Epochs, pieces: Vec<Piece>) -> Self {
        Self {
            source: Source::Fitted(pieces, epochs.times_yr()),
            epochs,
            holes: BTreeMap::new(),
            spread_part: 1.0,
            of_donors: OnceLock::new(),
            maps: None,
            effects: OnceLock::new(),
        }
    }

    /// From the maps of some cells of the grid.
    pub fn of_maps(epochs: Epochs, cells: Vec<usize>, maps: Maps) -> Self {
        Self {
            source: Source::Given(cells, maps.at_epochs_m(&epochs)),
            epochs,
            holes: BTreeMap::new(),
            spread_part: 1.0,
            of_donors: OnceLock::new(),
            maps: Some(maps),
            effects: OnceLock::new(),
        }
    }

    /// The rate of each of its cells from every map, with its sigma or NaN, if it was given maps.
    pub fn rates_of_maps_m_per_yr(&self, period: &Weights) -> Option<Vec<(f64, f64)>> {
        let maps = self.maps.as_ref()?;
        let over = |span_s: [f64; 2]| Some(Slope::over(span_s.map(calendar_year))?.weights(&maps.times_yr()));
        let mut weights = over(period.span_s)?;
        weights
            .extend(period.less_s.and_then(over).into_iter().flatten().map(|(time, weight)| (time, -weight)));
        let sigmas = maps.errors.as_ref().map(|errors| errors.sigmas_of(&weights));
        let rate = |(cell, dh_m): (usize, ndarray::ArrayView1<'_, f32>)| {
            let rate = weights.iter().map(|&(time, weight)| weight * f64::from(dh_m[time])).sum();
            (rate, sigmas.as_ref().map_or(f64::NAN, |sigmas| sigmas[cell]))
        };
        Some(maps.dh_m.rows().into_iter().enumerate().map(rate).collect())
    }

    /// The errors that one cell's maps came with.
    fn given_errors_m(&self, position: usize) -> Option<ErrorSource> {
        let maps = self.maps.as_ref()?;
        let errors = maps.errors.as_ref()?;
        let effects = self.effects.get_or_init(|| Effects::new(maps.effects_at_epochs(errors, &self.epochs)));
        Some(ErrorSource::shocks("measurement", errors.sigmas.row(position).mapv(f64::from), effects))
    }

    /// Whether it was fitted to heights, and so has draws of its errors.
    pub fn is_fitted(&self) -> bool {
        matches!(self.source, Source::Fitted(..))
    }

    /// Whether its data can tell a span from the times around it.
    pub fn resolves(&self, span_s: [f64; 2]) -> bool {
        self.maps.as_ref().is_none_or(|maps| maps.resolve(span_s))
    }

    /// The cells that have data early in a span, and those that have data late in it; `None` if that is not known.
    pub fn measured_in(&self, span_s: [f64; 2]) -> Option<[Vec<usize>; 2]> {
        let thirds = self.epochs.thirds(span_s);
        let mut cells = [Vec::new(), Vec::new()];
        let mut add = |cell: usize, counts: ndarray::ArrayView1<'_, u32>| {
            for (cells, third) in cells.iter_mut().zip(&thirds) {
                cells.extend(third.clone().any(|epoch| counts[epoch] > 0).then_some(cell));
            }
        };
        match &self.source {
            Source::Fitted(pieces, _) => {
                for (&cell, counts) in
                    pieces.iter().flat_map(|piece| piece.cells.iter().zip(piece.counts.rows()))
                {
                    add(cell, counts);
                }
            }
            Source::Given(given, _) => {
                let maps = self.maps.as_ref()?;
                for (position, &cell) in given.iter().enumerate().filter(|_| maps.resolve(span_s)) {
                    add(cell, maps.counts(position, &self.epochs).view());
                }
            }
        }
        Some(cells)
    }

    /// What became of each sensor's heights.
    pub fn tallies(&self) -> Vec<SensorTally> {
        let Source::Fitted(pieces, _) = &self.source else { return Vec::new() };
        let mut all: Vec<SensorTally> = pieces.iter().flat_map(|piece| &piece.tallies).copied().collect();
        all.sort_by_key(|tally| tally.sensor);
        all.dedup_by(|next, first| (first.sensor == next.sensor).then(|| first.add(next)).is_some());
        all
    }

    /// The middle of the ice in each window whose solver stopped short of the solution.
    pub fn unsettled_m(&self) -> Vec<[f64; 2]> {
        let Source::Fitted(pieces, _) = &self.source else { return Vec::new() };
        let middle_m =
            |piece: &Piece| [0, 1].map(|axis| mean(piece.centres_m.iter().map(|centre_m| centre_m[axis])));
        pieces.iter().filter(|piece| piece.is_unsettled).map(middle_m).collect()
    }

    /// How many heights each cell of a grid holds.
    pub fn heights(&self, grid: &Grid) -> Vec<u32> {
        let mut heights = vec![0; grid.cells()];
        let Source::Fitted(pieces, _) = &self.source else { return heights };
        for (&cell, counts) in pieces.iter().flat_map(|piece| piece.cells.iter().zip(piece.counts.rows())) {
            heights[cell] += counts.sum();
        }
        heights
    }

    /// Lets some cells fade to the prior, each given with its distance from the nearest that holds heights.
    pub fn fade(&mut self, grid: &Grid, cells: impl Iterator<Item = (usize, f64)>) {
        let prior = Prior::new(grid, &self.heights(grid));
        self.holes =
            cells.filter_map(|(cell, distance_m)| Some((cell, prior.donors(cell, distance_m)?))).collect();
    }

    fn of_donors(&self, pieces: &[Piece], times_yr: &[f64]) -> &BTreeMap<usize, History> {
        self.of_donors.get_or_init(|| {
            let cells: BTreeSet<usize> = self.holes.values().flatten().map(|&(cell, _)| cell).collect();
            cells.into_iter().filter_map(|cell| Some((cell, blend(pieces, cell, times_yr)?))).collect()
        })
    }

    /// A cell's history, perhaps without its errors.
    pub fn estimate(&self, cell: usize) -> Option<History> {
        match &self.source {
            Source::Fitted(pieces, times_yr) if !self.holes.contains_key(&cell) => {
                estimate(pieces, cell, times_yr.len())
            }
            _ => self.history(cell),
        }
    }

    /// The history of a cell of the grid, unless no data reach it.
    pub fn history(&self, cell: usize) -> Option<History> {
        let epochs = self.epochs.times_s.len();
        match &self.source {
            Source::Fitted(pieces, times_yr) => {
                let own = blend(pieces, cell, times_yr);
                match self.holes.get(&cell) {
                    Some(donors) => {
                        fading::faded(own, donors, self.of_donors(pieces, times_yr), self.spread_part)
                    }
                    None => own,
                }
            }
            Source::Given(cells, dh_m) => {
                let position = cells.binary_search(&cell).ok()?;
                let dh_m = dh_m.row(position).mapv(f64::from);
                let counts = self.maps.as_ref().map(|maps| maps.counts(position, &self.epochs));
                dh_m.sum().is_finite().then(|| History {
                    dh_m,
                    errors_m: Array2::zeros((epochs, 0)),
                    given_errors_m: self.given_errors_m(position),
                    heights: counts,
                })
            }
        }
    }
}
