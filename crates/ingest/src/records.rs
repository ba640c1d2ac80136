//! What a reader returns: one file's records, as columns, with their flaws marked.

use crate::{IngestSettings, Reason};
use icemass_core::Campaign;
use icemass_geoio::Crs;

/// Stands in [`Records::track`] for a record on no known track.
pub(crate) const NO_TRACK: u32 = u32::MAX;

/// What the positions of records are.
#[derive(Debug, Clone, Default)]
pub(crate) enum Positions {
    #[default]
    LonLat,
    /// In this CRS, or without one in the run's.
    Projected(Option<Crs>),
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Records {
    /// The product, for people.
    pub(crate) format: String,
    /// The GLAS release.
    pub(crate) release: Option<u32>,
    pub(crate) is_simulated: bool,
    /// What the user should know of how this file was read.
    pub(crate) notes: Vec<String>,
    pub(crate) time_s: Vec<f64>,
    pub(crate) positions: Positions,
    pub(crate) place: Vec<[f64; 2]>,
    /// Above WGS84, with all corrections.
    pub(crate) height_m: Vec<f64>,
    pub(crate) campaign: Vec<Option<Campaign>>,
    /// Indices into `track_names`. The name is empty if the file has no tracks.
    pub(crate) track: Vec<u32>,
    pub(crate) track_names: Vec<String>,
    /// The first flaw of each record's measurement.
    pub(crate) flaw: Vec<Option<Reason>>,
}

/// A measure of an echo's quality that several formats carry.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Measure {
    Peaks,
    Misfit,
    Gain,
    Reflectivity,
}

impl Measure {
    pub(crate) const ALL: [Self; 4] = [Self::Peaks, Self::Misfit, Self::Gain, Self::Reflectivity];

    /// The reason it gives and the range that `settings` keep, unless its test is off.
    pub(crate) fn test(self, settings: &IngestSettings) -> Option<(Reason, [f64; 2])> {
        Some(match self {
            Self::Peaks => (Reason::Peaks, [1.0, f64::from(*settings.max_peaks.on()?)]),
            Self::Misfit => (Reason::Misfit, [0.0, settings.max_misfit_v.on()?.next_down()]),
            Self::Gain => (Reason::Gain, [0.0, *settings.max_gain.on()?]),
            Self::Reflectivity => (Reason::Reflectivity, [*settings.min_reflectivity.on()?, f64::INFINITY]),
        })
    }
}

impl Records {
    /// Marks the records that have no usable height. Readers call this first.
    pub(crate) fn flag_heights(&mut self, settings: &IngestSettings) {
        let range_m = settings.min_height_m..=settings.max_height_m;
        self.flaw = self
            .height_m
            .iter()
            .map(|height_m| (!range_m.contains(height_m)).then_some(Reason::NoHeight))
            .collect();
    }

    /// Marks the records whose value is missing or outside a range. Readers call this in the
    /// order of [`Reason`].
    pub(crate) fn flag(&mut self, reason: Reason, values: &[f64], [least, most]: [f64; 2]) {
        for (flaw, value) in self.flaw.iter_mut().zip(values) {
            if flaw.is_none() && !(least..=most).contains(value) {
                *flaw = Some(reason);
            }
        }
    }

    pub(crate) fn is_located(&self, index: usize) -> bool {
        !(self.time_s[index].is_nan() || self.place[index][0].is_nan() || self.place[index][1].is_nan())
    }
}

/// How much higher a height is above the TOPEX/Poseidon ellipsoid than above WGS84: the
/// differences of their equatorial and polar radii, blended by latitude.
pub(crate) fn topex_minus_wgs84_m(lat_deg: f64) -> f64 {
    0.700 + (0.713_682 - 0.700) * lat_deg.to_radians().sin().powi(2)
}
