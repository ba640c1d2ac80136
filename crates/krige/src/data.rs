//! Observations and targets.

use icemass_core::Rates;
use rand::SeedableRng;
use rand::seq::SliceRandom;

/// The most quantities that a rate may follow.
pub const MAX_DRIFTS: usize = 3;

/// A place, and what is known there that the rate may follow linearly.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Location {
    pub(crate) place_m: [f64; 2],
    pub(crate) drift: [f64; MAX_DRIFTS],
}

impl Location {
    /// A place with no drift.
    pub fn at(place_m: [f64; 2]) -> Self {
        Self { place_m, drift: [0.0; MAX_DRIFTS] }
    }

    /// This place with up to [`MAX_DRIFTS`] quantities.
    #[must_use]
    pub fn with_drift(mut self, values: impl IntoIterator<Item = f64>) -> Self {
        self.drift.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
        self
    }

    /// Easting and northing.
    pub fn place_m(&self) -> [f64; 2] {
        self.place_m
    }

    /// Whether its place and drift are all known.
    pub fn is_known(&self) -> bool {
        self.place_m.iter().chain(&self.drift).all(|value| value.is_finite())
    }
}

/// An observation.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Datum {
    pub(crate) site: Location,
    pub(crate) value: f64,
    pub(crate) variance: f64,
    /// Observations of one track share errors, so they are resampled and left out together.
    pub(crate) track: u32,
}

impl Datum {
    /// Where it was observed.
    pub fn site(&self) -> Location {
        self.site
    }

    /// What was observed.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The rates at their `sites`, less those of which something is unknown. A rate without a
    /// sigma is taken as exact, and one without a track as a track of its own.
    pub fn all(rates: &Rates, sites: impl IntoIterator<Item = Location>) -> Vec<Self> {
        let datum = |((rate, site), alone): ((&icemass_core::Rate, Location), u32)| Self {
            site,
            value: rate.dhdt_m_per_yr,
            variance: if rate.sigma_m_per_yr.is_nan() { 0.0 } else { rate.sigma_m_per_yr.powi(2) },
            track: if rates.tracks[rate.track as usize].is_empty() { alone } else { rate.track },
        };
        let all = rates.points.iter().zip(sites).zip(rates.tracks.len() as u32..).map(datum);
        all.filter(|datum| datum.site.is_known() && datum.value.is_finite()).collect()
    }
}

/// At most `count` of the data, always the same ones, in their order.
pub(crate) fn sample(data: &[Datum], count: usize) -> Vec<Datum> {
    let mut indices: Vec<usize> = (0..data.len()).collect();
    let chosen = indices.partial_shuffle(&mut rand_pcg::Pcg64Mcg::seed_from_u64(0), count).0;
    chosen.sort_unstable();
    chosen.iter().map(|&index| data[index]).collect()
}
