//! How a config describes a file of heights.

use crate::sea::Removed;
use icemass_core::Sensor;
use icemass_geoio::Kind;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// They may be granules or tables, whose format is recognised from their content.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct AltimetrySource {
    /// A file or a glob.
    pub path: PathBuf,
    /// For a table: the name of each column, where it is not the usual one, or its number from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) columns: Option<Columns>,
    /// For a table: what its times count, such as `seconds since 2000-01-01 12:00:00`. Dates and
    /// decimal years need none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_units: Option<String>,
    /// For a table with `x` and `y` columns: their CRS, if it is not the run's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) crs: Option<String>,
    /// For a table with `x` and `y` columns: their unit, `m` or `km`, if it does not state one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) xy_units: Option<String>,
    /// For a table: the ellipsoid of its heights, if it is not WGS84.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) ellipsoid: Option<Ellipsoid>,
    /// For a table: the tide system of its heights, if it is not that of its mission, or mean-tide.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) tide_system: Option<TideSystem>,
    /// For a table, or an ERS or FDR4ALT file that does not say: what measured it. Each mission gets its own offset.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mission: Option<Mission>,
    /// For tables without a `mission`: any word. Those with the same one are from one sensor, as are the files of one glob.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    /// For floating ice, in a file that does not say: the tides that are already out of its heights, if not just `load`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) tides_removed: Option<Removed>,
    /// For a granule: the variables to read in place of the usual ones, as in `{ice1_sig0_20hz: agc_20hz}`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub variables: BTreeMap<String, String>,
    /// The archive that the file at `path` was unpacked from.
    #[serde(skip)]
    pub(crate) archive: Option<PathBuf>,
}

impl AltimetrySource {
    /// A file that says all there is to say of itself.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    /// Whether it may be a table, and the config does not say what measured it.
    pub fn may_be_unnamed(&self) -> bool {
        self.mission.is_none() && !matches!(Kind::of(&self.path), Ok(Kind::Hdf5 | Kind::ClassicNetcdf))
    }

    /// The columns that its folders give, as in `rgt=627/`.
    pub(crate) fn partitions(&self) -> Vec<(&str, &str)> {
        let folders = self.archive.as_ref().unwrap_or(&self.path).ancestors().skip(1);
        folders.map_while(|folder| folder.file_name()?.to_str()?.split_once('=')).collect()
    }

    pub(crate) fn file_name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Whether `variables` has an entry for a variable.
    pub(crate) fn renames(&self, usual: &str) -> bool {
        self.variables.contains_key(usual.rsplit('/').next().unwrap_or(usual))
    }

    /// The name in the file of a variable, or of the last part of its path.
    pub(crate) fn variable(&self, usual: &str) -> String {
        let (group, name) = usual
            .rsplit_once('/')
            .map_or((String::new(), usual), |(group, name)| (format!("{group}/"), name));
        self.variables.get(name).map_or(usual.to_owned(), |other| group + other)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TideSystem {
    MeanTide,
    TideFree,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mission {
    Icesat,
    Icesat2,
    Atm,
    Ers1,
    Ers2,
    Envisat,
    Cryosat2,
}

impl Mission {
    /// However a table spells it.
    pub(crate) fn named(text: &str) -> Option<Self> {
        let plain: String = text.to_lowercase().chars().filter(char::is_ascii_alphanumeric).collect();
        Some(match plain.as_str() {
            "icesat" | "icesat1" | "is1" | "glas" => Self::Icesat,
            "icesat2" | "is2" | "atlas" | "atl06" | "atl11" => Self::Icesat2,
            "atm" | "icebridge" | "oib" => Self::Atm,
            "ers1" => Self::Ers1,
            "ers2" => Self::Ers2,
            "envisat" | "env" | "ra2" => Self::Envisat,
            "cryosat" | "cryosat2" | "cs2" | "siral" => Self::Cryosat2,
            _ => return None,
        })
    }

    /// Its usual mode over ice.
    pub(crate) fn sensor(self) -> Sensor {
        match self {
            Self::Icesat => Sensor::Icesat,
            Self::Icesat2 => Sensor::Icesat2,
            Self::Atm => Sensor::Atm,
            Self::Ers1 => Sensor::Ers1Ice,
            Self::Ers2 => Sensor::Ers2Ice,
            Self::Envisat => Sensor::Envisat,
            Self::Cryosat2 => Sensor::CryosatSarin,
        }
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
    /// What measured each row. Usually `mission`, `sensor`, `satellite` or `platform`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mission: Option<String>,
    /// The beam: `gt1l` to `gt3r`, 10 to 60, a spot from 1 to 6, or any label. Usually `gt`, `beam` or `spot`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) beam: Option<String>,
    /// A flag whose 0 is good. Usually `atl06_quality_summary`, `quality_summary`, `q_flg` or `elev_use_flg`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) quality: Option<String>,
    /// The error of each height, m, which weights it among its neighbours. Usually `h_corr_sigma` or `h_sigma`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) sigma: Option<String>,
    /// The ICESat campaign, which the times are checked against.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) campaign: Option<String>,
    /// A radar's backscatter or gain, dB. Usually `backscatter` or `sigma0`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) backscatter: Option<String>,
    /// The width of a radar echo's leading edge, or its peakiness, in any units. A record corrects for it. Usually `leading_edge` or `peakiness`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) leading_edge: Option<String>,
    /// The slope of its trailing edge, likewise. Usually `trailing_edge`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) trailing_edge: Option<String>,
    /// The ocean tide that is still in the height, m. Usually `tide_ocean`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) tide: Option<String>,
    /// What the air's pressure still adds to it, m. Usually `dac`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) dac: Option<String>,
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

impl Columns {
    /// Every name that is given.
    pub(crate) fn all(&self) -> impl Iterator<Item = &str> {
        let Self {
            time,
            lon,
            lat,
            x,
            y,
            height,
            track,
            mission,
            beam,
            quality,
            sigma,
            campaign,
            backscatter,
            leading_edge,
            trailing_edge,
            tide,
            dac,
            peaks,
            misfit,
            gain,
            reflectivity,
        } = self;
        let all = [
            time,
            lon,
            lat,
            x,
            y,
            height,
            track,
            mission,
            beam,
            quality,
            sigma,
            campaign,
            backscatter,
            leading_edge,
            trailing_edge,
            tide,
            dac,
            peaks,
            misfit,
            gain,
            reflectivity,
        ];
        all.into_iter().filter_map(Option::as_deref)
    }
}
