//! Attributes of whatever type, as text or as numbers.

use crate::Crs;
use crate::coding::Stated;
use netcdf::{Attribute, AttributeValue};

/// Attributes that hold a whole CRS, best first.
#[rustfmt::skip]
const CRS_NAMES: [&str; 11] = [
    "crs_wkt", "spatial_ref", "epsg_code", "EPSG_code", "spatial_epsg", "epsg", "EPSG", "proj4", "proj4text", "proj4_string",
    "geospatial_projection",
];

pub(super) fn text(attribute: Option<Attribute<'_>>) -> Option<String> {
    let text = match attribute?.value().ok()? {
        AttributeValue::Str(text) => text,
        AttributeValue::Strs(texts) => texts.join(" "),
        _ => return None,
    };
    let text = text.trim_matches(|c: char| c == '\0' || c.is_whitespace());
    (!text.is_empty()).then(|| text.to_owned())
}

pub(super) fn stated(attribute: Option<Attribute<'_>>) -> Stated {
    use AttributeValue as Value;
    fn widen<T: Into<f64>>(values: Vec<T>) -> Vec<f64> {
        values.into_iter().map(Into::into).collect()
    }
    let Some(value) = attribute.and_then(|attribute| attribute.value().ok()) else {
        return Stated::default();
    };
    let is_float = matches!(value, Value::Float(_) | Value::Floats(_) | Value::Double(_) | Value::Doubles(_));
    let numbers = match value {
        Value::Uchars(values) => widen(values),
        Value::Schars(values) => widen(values),
        Value::Ushorts(values) => widen(values),
        Value::Shorts(values) => widen(values),
        Value::Uints(values) => widen(values),
        Value::Ints(values) => widen(values),
        Value::Floats(values) => widen(values),
        Value::Doubles(values) => values,
        Value::Longlong(value) => vec![value as f64],
        Value::Ulonglong(value) => vec![value as f64],
        Value::Longlongs(values) => values.into_iter().map(|value| value as f64).collect(),
        Value::Ulonglongs(values) => values.into_iter().map(|value| value as f64).collect(),
        Value::Str(text) => text.split([' ', ',']).filter_map(|word| word.parse().ok()).collect(),
        single => f64::try_from(single).into_iter().collect(),
    };
    Stated { numbers, is_float }
}

/// The CRS that one attribute of a file or a variable holds whole.
pub(super) fn whole_crs<'a>(attribute: impl Fn(&str) -> Option<Attribute<'a>>) -> Option<Crs> {
    CRS_NAMES.iter().find_map(|name| {
        let code = || stated(attribute(name)).numbers.first().map(f64::to_string);
        Crs::parse(&text(attribute(name)).or_else(code)?).ok()
    })
}
