//! Constants and unit names. Inside icemass lengths are metres, instants are seconds and rates
//! are per year of 365.25 days; readers convert once, on the way in.

/// Seconds in a day.
pub const DAY_S: f64 = 86_400.0;
/// Seconds in a year.
pub const YEAR_S: f64 = 365.25 * DAY_S;
/// Metres in a kilometre.
pub const M_PER_KM: f64 = 1e3;
/// Square metres in a square kilometre.
pub const M2_PER_KM2: f64 = 1e6;
/// Cubic metres in a cubic kilometre.
pub const M3_PER_KM3: f64 = 1e9;
/// Kilograms in a gigatonne.
pub const KG_PER_GT: f64 = 1e12;
/// Density of solid ice, kg m⁻³.
pub const ICE_DENSITY_KG_M3: f64 = 917.0;
/// Density of fresh water, kg m⁻³.
pub const WATER_DENSITY_KG_M3: f64 = 1000.0;
/// The melting point of ice.
pub const MELTING_K: f64 = 273.15;
/// The mass that raises the sea by a millimetre.
pub const GT_PER_MM_SEA_LEVEL: f64 = 361.8;
/// Equatorial radius of the WGS84 ellipsoid.
pub const WGS84_RADIUS_M: f64 = 6_378_137.0;
/// Flattening of the WGS84 ellipsoid.
pub const WGS84_FLATTENING: f64 = 1.0 / 298.257_223_563;

/// Metres in the named unit of length.
pub fn length_in_m(unit: &str) -> Option<f64> {
    match unit.trim().to_lowercase().replace("meter", "metre").trim_end_matches('s') {
        "m" | "metre" => Some(1.0),
        "km" | "kilometre" => Some(1e3),
        "cm" | "centimetre" => Some(1e-2),
        "mm" | "millimetre" => Some(1e-3),
        "ft" | "foot" | "feet" => Some(0.3048),
        _ => None,
    }
}

/// Seconds in the named unit of time.
pub fn duration_in_s(unit: &str) -> Option<f64> {
    match unit.trim().to_lowercase().as_str() {
        "ns" | "nanosecond" | "nanoseconds" => Some(1e-9),
        "us" | "microsecond" | "microseconds" => Some(1e-6),
        "ms" | "millisecond" | "milliseconds" => Some(1e-3),
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "min" | "minute" | "minutes" => Some(60.0),
        "h" | "hr" | "hour" | "hours" => Some(3600.0),
        "d" | "day" | "days" => Some(DAY_S),
        "a" | "y" | "yr" | "year" | "years" | "annum" => Some(YEAR_S),
        _ => None,
    }
}

/// Metres a year in the named unit of speed: `mm/yr`, `m a-1`, `cm per year`, `m s**-1`.
pub fn speed_in_m_per_yr(unit: &str) -> Option<f64> {
    let unit = unit.to_lowercase().replace(" per ", "/").replace(['*', '^'], "").replace("⁻¹", "-1");
    let (length, duration) = match unit.trim().strip_suffix("-1") {
        Some(product) => product.split_once([' ', '.'])?,
        None => unit.split_once('/')?,
    };
    Some(length_in_m(length)? * (YEAR_S / duration_in_s(duration)?))
}

/// A longitude brought into [−180°, 180°).
pub fn wrap_longitude(lon_deg: f64) -> f64 {
    lon_deg - 360.0 * ((lon_deg + 180.0) / 360.0).floor()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn speeds_are_read_in_their_usual_spellings() {
        for unit in ["mm/yr", "mm a**-1", "mm yr^-1", "Millimeters per year", "mm.a-1", "mm a⁻¹"] {
            assert_eq!(speed_in_m_per_yr(unit), Some(0.001), "{unit}");
        }
        assert_eq!(speed_in_m_per_yr("m s-1"), Some(31_557_600.0));
        for unit in ["m", "kg m-2 yr-1", "m w.e./yr", ""] {
            assert_eq!(speed_in_m_per_yr(unit), None, "{unit}");
        }
    }

    #[test]
    fn longitudes_wrap_to_a_half_open_range() {
        assert_eq!([315.0, 180.0, -180.0, 10.0].map(wrap_longitude), [-45.0, -180.0, -180.0, 10.0]);
    }
}
