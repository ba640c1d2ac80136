//! What a map's change is a change of, as its units tell: the surface's height, or mass already.

use icemass_core::units::{ICE_DENSITY_KG_M3, WATER_DENSITY_KG_M3, YEAR_S, duration_in_s, length_in_m};

/// The longer spellings first.
const WATER: [&str; 8] =
    ["ofwaterequivalent", "waterequivalent", "ofwater", "watereq", "water", "weq", "we", "h2o"];
const ICE: [&str; 6] = ["oficeequivalent", "iceequivalent", "ofice", "iceeq", "ice", "ie"];

/// What a map's metres are metres of.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Matter {
    /// The surface's height, with the firn's air and the bedrock's motion in it.
    #[default]
    Height,
    /// Mass, as a thickness of ice.
    Ice,
    /// Mass, as water or kilograms. It is held as ice of the usual density.
    Water,
}

/// The units of a change.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct ChangeUnits {
    pub(super) matter: Matter,
    pub(super) is_rate: bool,
    /// What makes a value metres, or metres a year.
    pub(super) factor: f64,
}

impl ChangeUnits {
    /// Reads such as `m`, `cm/yr`, `m ice/yr`, `m w.e. a-1` and `kg m-2 yr-1`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let text =
            text.to_lowercase().replace('⁻', "-").replace('¹', "1").replace('²', "2").replace(" per ", "/");
        let mut plain: String = text.chars().filter(|c| c.is_alphanumeric() || "/-".contains(*c)).collect();
        for kilograms in ["kgm-2", "kg/m2"] {
            plain = plain.replace(kilograms, "mmwe");
        }
        let mut words =
            WATER.map(|word| (word, Matter::Water)).into_iter().chain(ICE.map(|word| (word, Matter::Ice)));
        let (word, matter) = words.find(|(word, _)| plain.contains(word)).unwrap_or(("", Matter::Height));
        let plain = plain.replacen(word, "", 1);
        let as_ice = if matter == Matter::Water { WATER_DENSITY_KG_M3 / ICE_DENSITY_KG_M3 } else { 1.0 };

        if let Some(unit_m) = length_in_m(&plain) {
            return Some(Self { matter, is_rate: false, factor: as_ice * unit_m });
        }
        let speed = |(length, duration): (&str, &str)| {
            Some(length_in_m(length)? * (YEAR_S / duration_in_s(duration)?))
        };
        let m_per_yr = match plain.strip_suffix("-1") {
            Some(product) => (1..product.len()).find_map(|at| speed(product.split_at_checked(at)?))?,
            None => speed(plain.split_once('/')?)?,
        };
        Some(Self { matter, is_rate: true, factor: as_ice * m_per_yr })
    }
}

#[test]
fn units_tell_height_from_mass() {
    for (text, matter, is_rate, factor) in [
        ("meters", Matter::Height, false, 1.0),
        ("meters years^-1", Matter::Height, true, 1.0),
        ("mm a-1", Matter::Height, true, 1e-3),
        ("m ice/yr", Matter::Ice, true, 1.0),
        ("m/a ice equivalent", Matter::Ice, true, 1.0),
        ("m w.e./yr", Matter::Water, true, 1000.0 / 917.0),
        ("kg m-2 yr-1", Matter::Water, true, 1.0 / 917.0),
        ("kg/m²/day", Matter::Water, true, 365.25 / 917.0),
        ("cm of water equivalent", Matter::Water, false, 10.0 / 917.0),
    ] {
        let found = ChangeUnits::parse(text).unwrap();
        assert_eq!((found.matter, found.is_rate), (matter, is_rate), "{text}");
        assert!((found.factor / factor - 1.0).abs() < 1e-12, "{text}");
    }
    assert_eq!(["Gt/yr", "kg m-3", ""].map(ChangeUnits::parse), [None; 3]);
}
