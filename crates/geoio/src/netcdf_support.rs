//! The CF conventions for attributes, missing values and packing, which the NetCDF library leaves to us.

use icemass_core::{Error, Result};
use netcdf::types::{FloatType, IntType, NcVariableType};
use netcdf::{Attribute, AttributeValue, Extents, File, Variable};
use std::path::Path;

/// HDF5 prints every failed probe of the NetCDF library, on each thread that has not told it not to.
pub(crate) fn silence() {
    hdf5::silence_errors(true);
}

/// Opens a NetCDF file that is whole.
pub(crate) fn open(path: &Path) -> Result<File> {
    silence();
    let file = netcdf::open(path).map_err(|cause| damaged(path, cause))?;
    if crate::Kind::of(path)? == crate::Kind::ClassicNetcdf {
        // The library reads zeros past the end of a NetCDF-3 file, without complaint.
        let declared: f64 = file.variables().map(|v| v.len() as f64 * v.vartype().size() as f64).sum();
        if path.metadata().is_ok_and(|found| (found.len() as f64) < declared) {
            return Err(damaged(path, "it is shorter than its variables"));
        }
    }
    Ok(file)
}

pub(crate) fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("is a truncated or damaged NetCDF file ({cause})"), "Download it again")
        .in_file(path)
}

/// An attribute's text.
pub(crate) fn text(attribute: Option<Attribute<'_>>) -> Option<String> {
    match attribute?.value().ok()? {
        AttributeValue::Str(text) => Some(text),
        AttributeValue::Strs(texts) => Some(texts.join(" ")),
        _ => None,
    }
    .map(|text| text.trim_matches(|c: char| c == '\0' || c.is_whitespace()).to_owned())
    .filter(|text| !text.is_empty())
}

/// An attribute's numbers, of whatever type.
pub(crate) fn numbers(attribute: Option<Attribute<'_>>) -> Vec<f64> {
    fn widen<T: Into<f64>>(values: Vec<T>) -> Vec<f64> {
        values.into_iter().map(Into::into).collect()
    }
    match attribute.and_then(|attribute| attribute.value().ok()) {
        Some(AttributeValue::Uchars(values)) => widen(values),
        Some(AttributeValue::Schars(values)) => widen(values),
        Some(AttributeValue::Ushorts(values)) => widen(values),
        Some(AttributeValue::Shorts(values)) => widen(values),
        Some(AttributeValue::Uints(values)) => widen(values),
        Some(AttributeValue::Ints(values)) => widen(values),
        Some(AttributeValue::Floats(values)) => widen(values),
        Some(AttributeValue::Doubles(values)) => values,
        Some(AttributeValue::Str(text)) => text.trim().parse().into_iter().collect(),
        Some(single) => f64::try_from(single).into_iter().collect(),
        None => Vec::new(),
    }
}

/// Part of a variable, unpacked, with NaN for what is missing.
pub(crate) fn values(path: &Path, variable: &Variable<'_>, part: impl Into<Extents>) -> Result<Vec<f64>> {
    let attribute = |name| numbers(variable.attribute(name));
    let mut values: Vec<f64> = variable.get_values(part.into()).map_err(|cause| damaged(path, cause))?;
    let mut fills = [attribute("_FillValue"), attribute("missing_value")].concat();
    match variable.vartype() {
        // A double attribute on a float variable stands for its nearest float.
        NcVariableType::Float(FloatType::F32) => {
            fills.iter_mut().for_each(|fill| *fill = f64::from(*fill as f32))
        }
        NcVariableType::Int(IntType::I16) if fills.is_empty() => fills.push(-32_767.0),
        NcVariableType::Int(IntType::I32) if fills.is_empty() => fills.push(-2_147_483_647.0),
        _ => {}
    }
    let scale = attribute("scale_factor").first().copied().unwrap_or(1.0);
    let offset = attribute("add_offset").first().copied().unwrap_or(0.0);
    for value in &mut values {
        *value = if fills.contains(value) || is_undeclared_fill(*value) {
            f64::NAN
        } else {
            *value * scale + offset
        };
    }
    Ok(values)
}

/// No quantity that icemass reads comes near the usual fills, 9.97e36 and 3.4e38.
pub(crate) fn is_undeclared_fill(value: f64) -> bool {
    value.abs() > 1e30
}
