//! One month's field: a Level-2 file with the YAML header or the older one, or ICGEM's `.gfc`.

use super::rows::{Coefficients, bad_line, index, instant_s, number, words};
use icemass_core::sphere::{GRAVITY_RADIUS_M, Spectrum};
use icemass_core::time::{Calendar, midnight_s};
use icemass_core::units::DAY_S;
use icemass_core::{Error, Result};
use std::path::Path;

const FIX: &str = "Download it again, or leave it out of `inputs.gravity.fields`";
const GM_M3_PER_S2: f64 = 3.986_004_415e14;
/// A monthly field is of at most this many days.
const MOST_DAYS: f64 = 62.0;

pub(super) struct Field {
    pub(super) span_s: [f64; 2],
    /// For the usual radius and GM.
    pub(super) stokes: Spectrum,
    pub(super) centre: String,
    /// Without its later revisions, which may be mixed.
    pub(super) release: Option<usize>,
    pub(super) is_simulated: bool,
}

/// The lines above the coefficients.
struct Header<'a>(Vec<&'a str>);

impl<'a> Header<'a> {
    /// What follows a key at the start of a line, from the line `from` on, and that line.
    fn after(&self, key: &str, from: usize) -> Option<(usize, &'a str)> {
        let rest = |(index, line): (usize, &&'a str)| {
            let rest =
                line.trim_start().strip_prefix(key).filter(|rest| rest.starts_with([' ', '\t', ':']))?;
            Some((index, rest.trim_start_matches([' ', '\t', ':']).trim_matches([' ', '"', '\''])))
        };
        self.0.iter().enumerate().skip(from).find_map(rest)
    }

    fn text(&self, key: &str) -> Option<&'a str> {
        self.after(key, 0).map(|(_, rest)| rest)
    }

    fn word(&self, key: &str, place: usize) -> Option<&'a str> {
        self.text(key)?.split_whitespace().nth(place)
    }

    /// A constant, under its key in YAML, in ICGEM's header, or at its place in the older one.
    fn constant(&self, [yaml, icgem]: [&str; 2], place: usize) -> Option<f64> {
        let of_yaml = || Some(self.after("value", self.after(yaml, 0)?.0)?.1);
        number(of_yaml().or(self.word(icgem, 0)).or(self.word("EARTH", place))?)
    }
}

/// The days in a name such as `GSM-2_2003001-2003031` or `ITSG_2003-01`.
fn span_in_name_s(name: &str) -> Option<[f64; 2]> {
    let numbers: Vec<&str> =
        name.split(|letter: char| !letter.is_ascii_digit()).filter(|word| !word.is_empty()).collect();
    let day_s = |word: &str| {
        Some(midnight_s(word[..4].parse().ok()?, 1, 1)? + (word[4..].parse::<f64>().ok()? - 1.0) * DAY_S)
    };
    let days = numbers.windows(2).find_map(|pair| match [pair[0].len(), pair[1].len()] {
        [7, 7] => Some([day_s(pair[0])?, day_s(pair[1])? + DAY_S]),
        _ => None,
    });
    days.or_else(|| {
        let pair = numbers.windows(2).rfind(|pair| [pair[0].len(), pair[1].len()] == [4, 2])?;
        let month = Calendar::month_at(midnight_s(pair[0].parse().ok()?, pair[1].parse().ok()?, 1)?);
        Some([month, month + 1.0].map(Calendar::instant_s))
    })
}

/// Its centre, and its release: `RL06.2`, `6.0`, and the `0602` and `0005` that end a name.
fn maker(header: &Header<'_>, name: &str) -> (String, Option<usize>) {
    let said = header.text("institution").unwrap_or(name).to_uppercase();
    let known = ["CSR", "JPL", "GFZ"].into_iter().find(|centre| said.contains(centre));
    let centre = known.unwrap_or_else(|| said.split(['-', '_', ' ']).next().unwrap_or_default());
    let stated = header.text("product_version").and_then(|version| {
        version.split(|letter: char| !letter.is_ascii_digit()).find(|word| !word.is_empty())?.parse().ok()
    });
    let of_name = || {
        let code = name.rsplit('_').next().filter(|code| code.len() == 4 && name.starts_with("GSM"))?;
        code.parse().ok().map(|code: usize| if code >= 100 { code / 100 } else { code })
    };
    (centre.to_owned(), stated.or_else(of_name))
}

pub(super) fn read(path: &Path) -> Result<Field> {
    let text = icemass_geoio::text::read(path)?;
    let mut header = Header(Vec::new());
    let mut coefficients = Coefficients::default();
    let mut span_s = None;
    let mut width = 0;
    for (line_number, line) in text.lines().enumerate() {
        let words = words(line);
        match words[..] {
            ["GRCOF2" | "gfc", ..] => {
                let row = || {
                    Some((
                        index(words.get(1)?)?,
                        index(words.get(2)?)?,
                        [number(words.get(3)?)?, number(words.get(4)?)?],
                    ))
                };
                let (n, m, pair) = row()
                    .filter(|_| words.len() >= width.min(6))
                    .ok_or_else(|| bad_line(line_number, FIX))?;
                width = words.len();
                coefficients.add([n, m, 0], pair[0]);
                coefficients.add([n, m, 1], pair[1]);
                if span_s.is_none() && n > 2 {
                    span_s =
                        words.get(7..9).and_then(|days| Some([instant_s(days[0])?, instant_s(days[1])?]));
                }
            }
            ["gfct" | "trnd", ..] => {
                return Err(Error::input(
                    "is a model through time, and no monthly field",
                    "Give a file for each month",
                ));
            }
            _ if width == 0 => header.0.push(line),
            _ => {}
        }
    }
    let file_name = path.file_name().unwrap_or_default().to_string_lossy();
    let name = header.word("FIRST", 0).or(header.word("modelname", 0)).unwrap_or(&file_name);
    let product = header.word("product_id", 0).unwrap_or(name);
    if ["GAA", "GAB", "GAC", "GAD"].iter().any(|model| product.starts_with(model)) {
        return Err(Error::input(
            "is a model of the air or the sea, and no measured field",
            "Give only the files that begin with GSM",
        ));
    }
    if header.0.iter().any(|line| line.contains("unnormalized")) {
        return Err(Error::input("has coefficients that are not normalised", "Give fully normalised ones"));
    }
    let stated =
        header.word("degree", 0).or(header.word("max_degree", 0)).or(header.word("SHM", 0)).and_then(index);
    let stokes = coefficients.whole(stated, FIX)?;
    let constants = header
        .constant(["earth_gravity_param", "earth_gravity_constant"], 0)
        .zip(header.constant(["mean_equator_radius", "radius"], 1));
    let is_earths = |(gm, radius_m): &(f64, f64)| {
        (gm / GM_M3_PER_S2 - 1.0).abs().max((radius_m / GRAVITY_RADIUS_M - 1.0).abs()) < 0.01
    };
    let (gm, radius_m) = constants
        .filter(is_earths)
        .ok_or_else(|| Error::input("states no radius and GM of the Earth in its header", FIX))?;
    let is_month = |[start_s, end_s]: &[f64; 2]| (DAY_S..=MOST_DAYS * DAY_S).contains(&(end_s - start_s));
    let span_s = [span_s, span_in_name_s(name), span_in_name_s(&file_name)]
        .into_iter()
        .flatten()
        .find(is_month)
        .ok_or_else(|| {
            Error::input(
                "does not tell its month",
                "Give a monthly field, with its month in its name as in 2003-01",
            )
        })?;
    let (centre, release) = maker(&header, name);
    Ok(Field {
        span_s,
        stokes: stokes.times(|n| gm / GM_M3_PER_S2 * (radius_m / GRAVITY_RADIUS_M).powi(n as i32)),
        centre,
        release,
        is_simulated: header.0.iter().any(|line| line.contains("Simulated by icemass")),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_tells_its_days() {
        let january_s = [midnight_s(2003, 1, 1).unwrap(), midnight_s(2003, 2, 1).unwrap()];
        for name in ["GSM-2_2003001-2003031_0025_UTCSR_0060_0005", "ITSG-Grace2018_n96_2003-01.gfc"] {
            assert_eq!(span_in_name_s(name), Some(january_s), "{name}");
        }
        assert_eq!(span_in_name_s("ITSG-Grace2018s.gfc"), None);
    }
}
