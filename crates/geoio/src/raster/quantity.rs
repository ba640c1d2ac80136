//! What a raster's values measure, and so which of them can be true.

use crate::coding::Coding;
use crate::sentinel;
use icemass_core::units::{ChangeUnits, Matter, length_in_m, speed_in_m_per_yr};
use icemass_core::{Error, Result};

/// From the Dead Sea to Everest.
const HEIGHTS_M: std::ops::RangeInclusive<f64> = -500.0..=9000.0;
/// No ice surface moves up or down this fast.
const MAX_RATE_M_PER_YR: f64 = 500.0;
/// The fastest glacier has done 17 km in a year.
const MAX_SPEED_M_PER_YR: f64 = 100e3;
/// With more rates than this part impossible, the fault is in their units and not in single pixels.
const FEW: f64 = 0.01;

/// What a raster's values measure, which fixes the units that they are converted to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Quantity {
    /// Pure numbers, taken as they are.
    Number,
    /// Heights, in metres unless stated otherwise.
    Height,
    /// Rates of height change, in m/yr unless stated otherwise.
    HeightRate,
    /// Speeds, to m/yr. Both mm/yr and m/yr are common, so the units must be stated.
    Speed,
}

impl Quantity {
    /// Sentinels go before the unpacking, which would hide them.
    pub(super) fn decode(self, coding: &Coding, numbers: &mut [f64], notes: &mut Vec<String>) {
        coding.mask(numbers);
        self.remove_sentinels(numbers, notes);
        coding.unpack(numbers);
    }

    pub(super) fn remove_sentinels(self, numbers: &mut [f64], notes: &mut Vec<String>) {
        if self != Self::Number {
            notes.extend(sentinel::remove(numbers));
        }
    }

    fn factor(self, units: Option<&str>) -> Result<f64> {
        let (factor, example) = match self {
            Self::Number => return Ok(1.0),
            Self::Height => (units.map_or(Some(1.0), length_in_m), "m"),
            Self::HeightRate => {
                let rate = ChangeUnits::parse(units.unwrap_or("m/yr")).filter(|units| units.per.is_some());
                (rate.map(|units| units.factor()), "m/yr")
            }
            Self::Speed => (units.and_then(speed_in_m_per_yr), "mm/yr"),
        };
        factor.ok_or_else(|| {
            let cause = units.map_or("does not state its units".to_owned(), |units| {
                format!("has units `{units}`, which cannot be converted to {example}")
            });
            Error::input(
                cause,
                format!("Give them beside its path in the config, as in `{{path: ..., units: {example}}}`"),
            )
        })
    }

    /// Converts values from `units`, and tells what those say that a change is of.
    pub(super) fn convert(
        self,
        values: &mut [f64],
        units: Option<&str>,
        notes: &mut Vec<String>,
    ) -> Result<Matter> {
        self.scale(values, self.factor(units)?, notes)?;
        Ok(units.and_then(ChangeUnits::parse).map(|units| units.matter).unwrap_or_default())
    }

    /// Multiplies values by a factor, and leaves out those that then cannot be.
    pub(super) fn scale(self, values: &mut [f64], factor: f64, notes: &mut Vec<String>) -> Result<()> {
        values.iter_mut().for_each(|value| *value *= factor);
        let (possible, unit) = match self {
            Self::Number => return Ok(()),
            Self::Height => (HEIGHTS_M, "m"),
            Self::HeightRate => (-MAX_RATE_M_PER_YR..=MAX_RATE_M_PER_YR, "m/yr"),
            Self::Speed => (-MAX_SPEED_M_PER_YR..=MAX_SPEED_M_PER_YR, "m/yr"),
        };
        let is_impossible = |value: &f64| !value.is_nan() && !possible.contains(value);
        let Some(example) = values.iter().copied().find(is_impossible) else { return Ok(()) };
        let count = values.iter().filter(|value| is_impossible(value)).count();
        let known = values.iter().filter(|value| !value.is_nan()).count();
        // A DEM may well hold the sea's floor.
        let is_widespread =
            if self == Self::Height { count == known } else { count as f64 > FEW * known as f64 };
        let what = format!("{count} of its {known} values are impossible, such as {example:.0} {unit}");
        if is_widespread {
            return Err(Error::input(
                what,
                "Give its `units`, or declare its fill value, for example with `gdal_edit.py -a_nodata`",
            ));
        }
        values.iter_mut().filter(|value| is_impossible(value)).for_each(|value| *value = f64::NAN);
        notes.push(format!("{what}; they are taken for fill values, and are left out"));
        Ok(())
    }
}
