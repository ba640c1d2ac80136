//! How a config describes a file of heights.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// Granules or tables of heights. The format is recognised from the content.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct AltimetrySource {
    /// A file or a glob.
    pub path: PathBuf,
    /// For a table: the name of each column, where it is not the usual one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) columns: Option<Columns>,
    /// For a table: what its times count, such as `seconds since 2000-01-01 12:00:00`. Dates and
    /// decimal years need none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_units: Option<String>,
    /// For a table with `x` and `y` columns: their CRS, if it is not the run's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) crs: Option<String>,
    /// For a table: the ellipsoid of its heights, if it is not WGS84.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) ellipsoid: Option<Ellipsoid>,
}

impl AltimetrySource {
    /// A file that says all there is to say of itself.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Ellipsoid {
    Wgs84,
    Topex,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Columns {
    /// Times. Usually `time`, `datetime` or `date`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) time: Option<String>,
    /// Longitudes, degrees. Usually `lon` or `longitude`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) lon: Option<String>,
    /// Latitudes, degrees. Usually `lat` or `latitude`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) lat: Option<String>,
    /// Eastings, in place of longitudes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) x: Option<String>,
    /// Northings, in place of latitudes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) y: Option<String>,
    /// Heights, m. Usually `height`, `elev`, `elevation` or `h`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) height: Option<String>,
    /// The reference track. Usually `track` or `rgt`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) track: Option<String>,
    /// The ICESat campaign, which the times are checked against.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) campaign: Option<String>,
    /// The number of peaks in the echo, for `max_peaks`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) peaks: Option<String>,
    /// The misfit of the echo, volts, for `max_misfit_v`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) misfit: Option<String>,
    /// The receiver gain, for `max_gain`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) gain: Option<String>,
    /// The reflectivity, for `min_reflectivity`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) reflectivity: Option<String>,
}
