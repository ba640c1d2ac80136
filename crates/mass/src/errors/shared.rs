//! The errors that two runs have in common, and that so cancel in their difference.

use crate::{Balance, Cell};
use icemass_core::Budget;

/// What two runs both rest on.
#[derive(Debug, Clone, Copy, Default)]
pub struct Shared {
    /// The same heights, rates or maps.
    pub heights: bool,
    /// The same climate.
    pub climate: bool,
    /// The same period.
    pub period: bool,
    /// The same correction for the firn, or none in both.
    pub firn: bool,
    /// The same correction for glacial isostatic adjustment, or none in both.
    pub gia: bool,
    /// The same gravity fields.
    pub gravity: bool,
    /// The same tables of surface balance and discharge.
    pub fluxes: bool,
}

impl Shared {
    /// The corrections that two balances share. Only their runs' inputs can tell the rest.
    pub fn of_corrections([a, b]: [&Balance; 2]) -> Self {
        let is_same = |value: fn(&Cell) -> f64| {
            a.cells.iter().all(|cell| {
                let other = b.grid.cell_at(a.grid.centre_m(cell.index)).and_then(|index| b.position(index));
                other.map(|position| value(&b.cells[position])).is_none_or(|other| {
                    (other - value(cell)).abs() < 1e-9 || (other.is_nan() && value(cell).is_nan())
                })
            })
        };
        Self {
            firn: is_same(|cell| cell.firn.air_m_per_yr),
            gia: is_same(|cell| cell.gia_m_per_yr),
            ..Self::default()
        }
    }

    fn holds(self, source: &str) -> bool {
        let mut parts = source.split('/');
        match [parts.next(), parts.next(), parts.next()] {
            [Some("measurement" | "interpolation" | "campaign_bias"), ..] => self.heights && self.period,
            [Some("gravity"), _, Some("months" | "swings")] => self.gravity && self.period,
            [Some("gravity"), ..] => self.gravity,
            [Some("flux"), _, Some("yearly")] => self.fluxes && self.period,
            [Some("flux"), ..] => self.fluxes,
            [Some("tension"), ..] => self.heights && self.gravity && self.period,
            [Some("gia"), ..] => self.gia,
            [Some("firn"), Some("climate"), Some("yearly")] => self.climate && self.period,
            [Some("firn"), Some("climate"), _] => self.climate,
            [Some("firn"), Some("missed"), _] => self.period,
            [Some("firn"), ..] => self.firn,
            // The density and the crust are the same for all.
            _ => true,
        }
    }

    /// The standard deviation of the difference between the two runs' rates; NaN if that of either is unknown.
    pub fn sigma_of_difference(self, [a, b]: [&Budget; 2]) -> f64 {
        if a.sigma().is_none() || b.sigma().is_none() {
            return f64::NAN;
        }
        a.sigma_beside(b, |source| self.holds(source))
    }
}
