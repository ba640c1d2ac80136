//! What one window gives the record: a few maps, each with a history, and draws of the errors of both.

use crate::ALL_DRAWS;
use crate::windows::Window;
use icemass_core::Sensor;
use ndarray::{Array2, Array3, ArrayView1, Axis};
use serde::{Deserialize, Serialize};

/// What became of one sensor's heights in the fit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct SensorTally {
    /// The sensor.
    pub sensor: Sensor,
    /// Heights that the record rests on.
    pub kept: u64,
    /// Heights of visits so far from the record that they have less than a fifth of their weight.
    pub edited: u64,
    /// How much higher than the surface it reads, as a mean over the kept heights. Only a laser can show that.
    pub offset_m: f64,
    /// Whether its heights came with a backscatter or a waveform.
    pub has_echo: bool,
    pub(crate) squares_m2: f64,
    /// The sigma of the offset, likewise: the windows are taken to share their errors.
    #[serde(default)]
    pub offset_sigma_m: Option<f64>,
}

impl SensorTally {
    /// The root mean square of the visits' residuals.
    pub fn misfit_m(&self) -> f64 {
        (self.squares_m2 / self.kept as f64).sqrt()
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.kept += other.kept;
        self.edited += other.edited;
        self.has_echo |= other.has_echo;
        self.squares_m2 += other.squares_m2;
        let mix = |old: f64, new: f64| old + (new - old) * other.kept as f64 / self.kept.max(1) as f64;
        self.offset_m = mix(self.offset_m, other.offset_m);
        self.offset_sigma_m = other.offset_sigma_m.map(|new| mix(self.offset_sigma_m.unwrap_or(new), new));
    }
}

/// Values by row and column, each with draws of its error. A draw takes one byte, as a part of the value's largest.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Drawn {
    values: Array2<f32>,
    units: Array2<f32>,
    #[serde(with = "serde_bytes")]
    draws: Vec<u8>,
}

impl Drawn {
    /// From the values and then their draws along the last axis.
    fn new(all: &Array3<f32>) -> Self {
        let unit = |draws_m: ArrayView1<'_, f32>| {
            draws_m.iter().skip(1).fold(0.0, |most, draw| draw.abs().max(most)) / 127.0
        };
        let units = all.map_axis(Axis(2), unit);
        let mut draws = Vec::new();
        for (of_value, unit) in all.rows().into_iter().zip(&units) {
            draws.extend(of_value.iter().skip(1).map(|draw| (draw / unit).round() as i8 as u8));
        }
        Self { values: all.index_axis(Axis(2), 0).to_owned(), units, draws }
    }

    /// A value, and the first `N` draws of its error.
    #[inline(always)]
    fn at<const N: usize>(&self, row: usize, column: usize) -> (f32, [f32; N]) {
        let draws = &self.draws[(row * self.values.ncols() + column) * ALL_DRAWS..][..N];
        let unit = self.units[(row, column)];
        let mut errors = [0.0; N];
        errors.iter_mut().zip(draws).for_each(|(error, &draw)| *error = f32::from(draw as i8) * unit);
        (self.values[(row, column)], errors)
    }
}

/// The change in one window.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Piece {
    /// Of the grid, in its order.
    pub(crate) cells: Vec<usize>,
    pub(crate) centres_m: Vec<[f64; 2]>,
    pub(crate) tapers: Vec<f32>,
    /// By cell and mode.
    patterns: Drawn,
    /// By mode and epoch.
    histories: Drawn,
    /// The sigma of what the modes miss, by cell and epoch.
    pub(crate) unresolved_m: Array2<f32>,
    /// The heights kept, by cell and epoch.
    pub(crate) counts: Array2<u32>,
    pub(crate) tallies: Vec<SensorTally>,
    /// Whether its solver stopped short of the solution.
    #[serde(default)]
    pub(crate) is_unsettled: bool,
}

impl Piece {
    pub(crate) fn new(
        window: &Window,
        [patterns, histories]: [Array3<f32>; 2],
        unresolved_m: Array2<f32>,
        counts: Array2<u32>,
        tallies: Vec<SensorTally>,
        is_settled: bool,
    ) -> Self {
        let (cells, tapers) = window.ice.iter().map(|ice| (ice.in_grid, ice.taper)).unzip();
        Self {
            cells,
            centres_m: window.ice.iter().map(|ice| window.grid.centre_m(ice.in_window)).collect(),
            unresolved_m,
            tapers,
            patterns: Drawn::new(&patterns),
            histories: Drawn::new(&histories),
            counts,
            tallies,
            is_unsettled: !is_settled,
        }
    }

    /// The place among its cells of one of the grid's.
    pub(crate) fn position(&self, cell: usize) -> Option<usize> {
        (self.cells.first()?..=self.cells.last()?)
            .contains(&&cell)
            .then(|| self.cells.binary_search(&cell).ok())?
    }

    /// The change of its `position`th cell at each epoch, and the first `N` draws of the error.
    #[inline(always)]
    pub(crate) fn change_m<const N: usize>(&self, position: usize) -> Vec<(f32, [f32; N])> {
        let mut sums = vec![(0.0, [0.0; N]); self.histories.values.ncols()];
        for mode in 0..self.patterns.values.ncols() {
            let (pattern, pattern_errors) = self.patterns.at::<N>(position, mode);
            for (epoch, (sum, errors)) in sums.iter_mut().enumerate() {
                let (history, history_errors) = self.histories.at::<N>(mode, epoch);
                *sum += pattern * history;
                for draw in 0..N {
                    errors[draw] += pattern_errors[draw] * history
                        + (pattern + pattern_errors[draw]) * history_errors[draw];
                }
            }
        }
        sums
    }
}
