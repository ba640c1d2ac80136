//! The units of a climate's quantities, as models and people spell them.

use crate::quantity::Quantity;
use icemass_core::units::{MELTING_K, WATER_DENSITY_KG_M3, duration_in_s};

/// What a quantity's numbers mean.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    /// A temperature, and what makes it kelvin.
    Level { offset_k: f64 },
    /// So many kg m⁻² in each span.
    Mass { kg_m2: f64, per: Span },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Span {
    Step,
    Seconds(f64),
    Month,
    Year,
}

impl Unit {
    pub(crate) fn parse(text: &str, quantity: Quantity) -> Option<Self> {
        let text = text.to_lowercase().replace('⁻', "-").replace('¹', "1").replace('²', "2");
        let text =
            text.replace(" per ", "/").replace("_per_", "/").replace("metre", "m").replace("meter", "m");
        let plain: String = text.chars().filter(|c| c.is_alphanumeric() || *c == '/').collect();
        if quantity == Quantity::Temperature {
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
        let plain = ["ofwaterequivalent", "waterequivalent", "water", "weq"]
            .iter()
            .fold(plain, |text, water| text.replace(water, "we"));
        // A bare metre may be of water, ice or snow. A millimetre of precipitation is always of water.
        let amounts = [
            ("kg/m2", 1.0),
            ("kgm2", 1.0),
            ("mmwe", 1.0),
            ("mm", 1.0),
            ("cmwe", 10.0),
            ("mwe", WATER_DENSITY_KG_M3),
        ];
        amounts.into_iter().find_map(|(amount, kg_m2)| {
            let per = match plain.strip_prefix(amount)?.trim_start_matches('/').trim_end_matches('1') {
                "" => Span::Step,
                "month" | "mon" | "mo" => Span::Month,
                "a" | "y" | "yr" | "year" => Span::Year,
                other => {
                    // As in `mm/3h`.
                    let (count, unit) = other.split_at(other.find(|c: char| !c.is_ascii_digit())?);
                    Span::Seconds(count.parse().unwrap_or(1.0) * duration_in_s(unit)?)
                }
            };
            Some(Self::Mass { kg_m2, per })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_models_spellings_are_understood_and_a_bare_metre_is_not() {
        for (text, expected) in [
            ("kg m-2 s-1", Some((1.0, Span::Seconds(1.0)))),
            ("mmWE/day", Some((1.0, Span::Seconds(86_400.0)))),
            ("mm w.e. per month", Some((1.0, Span::Month))),
            ("mm a**-1", Some((1.0, Span::Year))),
            ("kg/m^2", Some((1.0, Span::Step))),
            ("mm/3h", Some((1.0, Span::Seconds(10_800.0)))),
            ("kg_m2", Some((1.0, Span::Step))),
            ("m of water equivalent", Some((1000.0, Span::Step))),
            ("m.w.e. yr⁻¹", Some((1000.0, Span::Year))),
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
