//! How much higher one sensor reads than another.

use icemass_core::Sensor;
use icemass_core::statistics::{SIGMA_PER_MAD, median};
use std::collections::BTreeMap;

/// What one place finds for a sensor and its reference; NaN if the two never measured there at the same time.
pub(crate) type Found = ([Sensor; 2], f64);

/// The offset of one sensor, over all places.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Offset {
    /// The sensor.
    pub sensor: &'static str,
    /// The one that it is compared with.
    pub reference: &'static str,
    /// The median of what it reads higher.
    pub offset_m: f64,
    /// The robust standard deviation of that between places.
    pub spread_m: f64,
    /// The places where the two overlap in time.
    pub places: usize,
    /// The places where they do not overlap, so that the offset cannot be told from a change of the ice between them.
    pub places_without_overlap: usize,
}

impl Offset {
    /// Whether both are lasers, which should agree.
    pub fn is_between_lasers(&self) -> bool {
        let is_laser =
            |name: &str| Sensor::ALL.iter().any(|(sensor, known)| *known == name && sensor.is_laser());
        is_laser(self.sensor) && is_laser(self.reference)
    }
}

pub(crate) fn summarise(found: &[Found]) -> Vec<Offset> {
    let mut by_pair: BTreeMap<[Sensor; 2], Vec<f64>> = BTreeMap::new();
    found.iter().for_each(|&(pair, offset_m)| by_pair.entry(pair).or_default().push(offset_m));
    let offset = |([sensor, reference], all_m): ([Sensor; 2], Vec<f64>)| {
        let mut known_m: Vec<f64> = all_m.iter().copied().filter(|m| !m.is_nan()).collect();
        let offset_m = median(&mut known_m);
        Offset {
            sensor: sensor.name(),
            reference: reference.name(),
            offset_m,
            spread_m: SIGMA_PER_MAD
                * median(&mut known_m.iter().map(|m| (m - offset_m).abs()).collect::<Vec<_>>()),
            places: known_m.len(),
            places_without_overlap: all_m.len() - known_m.len(),
        }
    };
    by_pair.into_iter().map(offset).collect()
}
