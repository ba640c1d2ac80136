//! How a config describes a gridded or outlined input.

use crate::Crs;
use icemass_core::{Error, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// A raster, or text with columns of longitude, latitude and value on a grid.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct FieldSource {
    /// The file.
    pub path: PathBuf,
    /// The NetCDF variable, text column, or band name or number, where the file has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variable: Option<String>,
    /// The CRS, as an EPSG code, PROJ string or WKT. It overrides the file's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crs: Option<String>,
    /// The units of the values, such as `m` or `mm/yr`. They override the file's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<String>,
}

/// Polygons, an outline of x y lines, or a raster in which zero, negative and missing values are outside.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RegionSource {
    /// The file.
    pub path: PathBuf,
    /// The NetCDF variable, band or vector layer, where the file has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variable: Option<String>,
    /// The attribute that names each polygon, where there are several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    /// The CRS, as an EPSG code, PROJ string or WKT. It overrides the file's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crs: Option<String>,
    /// Only these raster values or polygon names are inside.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<Vec<String>>,
    /// Only raster values of at least this are inside: 50 for a mask in percent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at_least: Option<f64>,
}

impl FieldSource {
    /// A file that says all there is to say of itself.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }
}

impl RegionSource {
    /// A file that says all there is to say of itself.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    /// Whether `values` lets this name in. `5` and `5.0` are the same name.
    pub(crate) fn selects(&self, name: &str) -> bool {
        let same =
            |value: &String| value == name || value.parse::<f64>().is_ok_and(|v| Ok(v) == name.parse());
        self.values.as_ref().is_none_or(|values| values.iter().any(same))
    }
}

/// The CRS that the config gives, or else the one that the file has.
pub(crate) fn choose_crs(given: Option<&str>, own: impl FnOnce() -> Option<Crs>) -> Result<Crs> {
    match given {
        Some(definition) => Crs::parse(definition),
        None => own().ok_or_else(|| {
            Error::input(
                "has no CRS",
                "Give one beside its path in the config, as in `{path: ..., crs: \"EPSG:3413\"}`",
            )
        }),
    }
}
