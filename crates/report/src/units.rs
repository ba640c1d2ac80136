//! Names and units, as people write them.

pub(crate) const HEIGHT: &str = "Change of height (m)";
pub(crate) const HEIGHT_RATE: &str = "Change of height (m/yr)";
/// The label of a series of mass.
pub const MASS: &str = "Change of mass (Gt)";
pub(crate) const MASS_RATE: &str = "Change of mass (Gt/yr)";
pub(crate) const VOLUME: &str = "Change of volume (km³)";
pub(crate) const VOLUME_RATE: &str = "Change of volume (km³/yr)";

/// The first ending that fits a column's name is its unit.
const ENDINGS: [(&str, &str); 13] = [
    ("_km3_per_yr", "km³/yr"),
    ("_gt_per_yr", "Gt/yr"),
    ("_mwe_per_yr", "m w.e./yr"),
    ("_mwe", "m w.e."),
    ("_mm_per_yr", "mm/yr"),
    ("_m_per_yr", "m/yr"),
    ("_kg_m3", "kg/m³"),
    ("_km2", "km²"),
    ("_km3", "km³"),
    ("_gt", "Gt"),
    ("_km", "km"),
    ("_rad", "rad"),
    ("_m", "m"),
];

/// A name of the program's own, such as `campaign_bias`, as words.
pub(crate) fn words(name: &str) -> String {
    let word = |word| match word {
        "gia" => "GIA",
        "ela" => "equilibrium line",
        "2000m" => "2000 m",
        "sha256" => "SHA-256",
        other => other,
    };
    name.split('_').map(word).collect::<Vec<_>>().join(" ")
}

/// A column's name as words, and the unit that it ends with.
pub(crate) fn split(name: &str) -> (String, &'static str) {
    let found =
        ENDINGS.into_iter().find_map(|(ending, unit)| Some((words(name.strip_suffix(ending)?), unit)));
    found.unwrap_or_else(|| (words(name), ""))
}

/// The label of a grid's variable, from its own long name and its units in the form of CF.
pub fn label(long_name: &str, units: &str) -> String {
    let mut letters = long_name.chars();
    let name: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    let name = name.replace("dhdt", "the rate of height change").replace("dmdt", "the rate of mass change");
    let units = units.replace(" m-2", "/m²").replace(" m-3", "/m³").replace(" yr-1", "/yr");
    if units == "1" { name } else { format!("{name} ({units})") }
}

/// A value and its sigma, both rounded at the sigma's second digit; or without one, to three digits.
pub(crate) fn with_sigma(value: f64, sigma: Option<f64>) -> (String, Option<String>) {
    let size = sigma.filter(|&sigma| sigma > 0.0).unwrap_or(value.abs() / 10.0).max(1e-9);
    // A sigma of 0.00996 is shown as 0.010, which has one decimal less.
    let size = size / 0.995;
    let decimals =
        if value == 0.0 && sigma.is_none() { 0 } else { (1.0 - size.log10().floor()).max(0.0) as usize };
    (format!("{value:.decimals$}"), sigma.map(|sigma| format!("{sigma:.decimals$}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_fit_the_sigma() {
        let shown = [(-210.349, 21.4), (0.123_45, 0.004_56), (-1234.5, 250.0), (0.092, 0.009_98)]
            .map(|(value, sigma)| with_sigma(value, Some(sigma)));
        assert_eq!(
            shown.map(|(value, sigma)| format!("{value} {}", sigma.unwrap())),
            ["-210 21", "0.1235 0.0046", "-1234 250", "0.092 0.010"]
        );
    }
}
