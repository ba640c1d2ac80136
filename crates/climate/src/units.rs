//! The units of a climate's quantities, as models and people spell them.

use crate::quantity::Quantity;
use icemass_core::units::{ChangeUnits, MELTING_K, Matter, Per, WATER_DENSITY_KG_M3};

/// What a quantity's numbers mean.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    /// A temperature, and what makes it kelvin.
    Level { offset_k: f64 },
    /// So many kg m⁻² in some time, or else in each step.
    Mass { kg_m2: f64, per: Option<Per> },
}

impl Unit {
    pub(crate) fn parse(text: &str, quantity: Quantity) -> Option<Self> {
        if quantity == Quantity::Temperature {
            let plain: String = text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
            return match plain
                .trim_start_matches("degrees")
                .trim_start_matches("degree")
                .trim_start_matches("deg")
            {
                "k" | "kelvin" => Some(Self::Level { offset_k: 0.0 }),
                "c" | "celsius" => Some(Self::Level { offset_k: MELTING_K }),
                _ => None,
            };
        }
        let ChangeUnits { matter, unit_m, per } = ChangeUnits::parse(text)?;
        // A bare metre may be of water, ice or snow. A millimetre of precipitation is always of water.
        let is_water = matter == Matter::Water || (matter == Matter::Height && unit_m == 1e-3);
        is_water.then_some(Self::Mass { kg_m2: unit_m * WATER_DENSITY_KG_M3, per })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_models_spellings_are_understood_and_a_bare_metre_is_not() {
        for (text, expected) in [
            ("kg m-2 s-1", Some((1.0, Some(Per::Seconds(1.0))))),
            ("mmWE/day", Some((1.0, Some(Per::Seconds(86_400.0))))),
            ("mm w.e. per month", Some((1.0, Some(Per::Month)))),
            ("mm a**-1", Some((1.0, Some(Per::Year)))),
            ("kg/m^2", Some((1.0, None))),
            ("mm/3h", Some((1.0, Some(Per::Seconds(10_800.0))))),
            ("kg_m2", Some((1.0, None))),
            ("m of water equivalent", Some((1000.0, None))),
            ("m.w.e. yr⁻¹", Some((1000.0, Some(Per::Year)))),
            ("m", None),
            ("m/day", None),
            ("m month-1", None),
            ("mm ice/yr", None),
            ("K", None),
        ] {
            assert_eq!(
                Unit::parse(text, Quantity::Snowfall),
                expected.map(|(kg_m2, per)| Unit::Mass { kg_m2, per }),
                "{text}"
            );
        }
        for text in ["C", "degC", "°C", "degrees_Celsius"] {
            assert_eq!(Unit::parse(text, Quantity::Temperature), Some(Unit::Level { offset_k: 273.15 }));
        }
    }
}
