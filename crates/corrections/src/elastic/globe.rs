//! The Earth's size, and patches of its surface.

pub(crate) const EARTH_RADIUS_M: f64 = 6_371_000.0;

pub(crate) const EARTH_MASS_KG: f64 = 5.9722e24;

/// A roughly square piece of the Earth's surface.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Patch {
    /// Its centre.
    pub lon_lat_deg: [f64; 2],
    /// Its area.
    pub area_m2: f64,
}

impl Patch {
    pub(super) fn direction(&self) -> [f64; 3] {
        let [(sin_lon, cos_lon), (sin_lat, cos_lat)] = self.lon_lat_deg.map(|deg| deg.to_radians().sin_cos());
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
    }
}
