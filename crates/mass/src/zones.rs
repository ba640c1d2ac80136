//! Parts of the ice, by height.

use crate::Cell;
use icemass_core::statistics::mean;
use std::collections::BTreeMap;

const BAND_M: i32 = 500;

/// The ice between some heights.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Zone {
    /// All of it.
    All,
    /// At or above 2000 m.
    Above2000M,
    /// Below 2000 m.
    Below2000M,
    /// Above the equilibrium line.
    AboveLine,
    /// Below the equilibrium line.
    BelowLine,
    /// The 500 m that begin at this height.
    Band(i32),
    /// Where the DEM has no height.
    NoElevation,
}

/// What decides the zones of a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Level {
    pub(crate) band_m: Option<i32>,
    is_above_line: Option<bool>,
}

impl Level {
    pub(crate) fn of(cell: &Cell) -> Self {
        let band_m = (!cell.elevation_m.is_nan())
            .then(|| (cell.elevation_m.clamp(-1e6, 1e6).floor() as i32).div_euclid(BAND_M) * BAND_M);
        Self { band_m, is_above_line: cell.is_above_line }
    }
}

impl Zone {
    pub(crate) fn holds(self, level: Level) -> bool {
        match self {
            Self::All => true,
            Self::Above2000M => level.band_m >= Some(2000),
            Self::Below2000M => level.band_m.is_some_and(|band_m| band_m < 2000),
            Self::AboveLine => level.is_above_line == Some(true),
            Self::BelowLine => level.is_above_line == Some(false),
            Self::Band(band_m) => level.band_m == Some(band_m),
            Self::NoElevation => level.band_m.is_none(),
        }
    }

    /// Its name in the tables.
    pub fn name(self) -> String {
        match self {
            Self::All => "total".to_owned(),
            Self::Above2000M => "above_2000m".to_owned(),
            Self::Below2000M => "below_2000m".to_owned(),
            Self::AboveLine => "above_ela".to_owned(),
            Self::BelowLine => "below_ela".to_owned(),
            Self::Band(band_m) if band_m < 0 => format!("({band_m}) to {} m", band_m + BAND_M),
            Self::Band(band_m) => format!("{band_m} to {} m", band_m + BAND_M),
            Self::NoElevation => "no_elevation".to_owned(),
        }
    }
}

/// The RMS rate in each band of height, for the ice that has none.
pub(crate) struct UsualRates(BTreeMap<Option<i32>, f64>);

impl UsualRates {
    pub(crate) fn new(cells: &[Cell]) -> Self {
        let mut squares: BTreeMap<Option<i32>, Vec<f64>> = BTreeMap::new();
        for cell in cells.iter().filter(|cell| !cell.dhdt_m_per_yr.is_nan()) {
            squares.entry(Level::of(cell).band_m).or_default().push(cell.dhdt_m_per_yr.powi(2));
        }
        Self(squares.into_iter().map(|(band_m, squares)| (band_m, mean(squares).sqrt())).collect())
    }

    /// A band without any rate takes the largest.
    pub(crate) fn m_per_yr(&self, cell: &Cell) -> f64 {
        self.0
            .get(&Level::of(cell).band_m)
            .copied()
            .unwrap_or_else(|| self.0.values().copied().fold(0.0, f64::max))
    }
}
