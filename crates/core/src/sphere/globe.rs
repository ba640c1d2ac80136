//! The Earth's size, and patches of its surface.

/// The mean radius.
pub const EARTH_RADIUS_M: f64 = 6_371_000.0;
/// The radius that Stokes coefficients refer to.
pub const GRAVITY_RADIUS_M: f64 = 6_378_136.3;
/// The mass.
pub const EARTH_MASS_KG: f64 = 5.9722e24;

/// A roughly square piece of the Earth's surface.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Patch {
    /// Its centre.
    pub lon_lat_deg: [f64; 2],
    /// Its area.
    pub area_m2: f64,
}

impl Patch {
    /// The unit vector from the centre of a sphere to it.
    pub fn direction(&self) -> [f64; 3] {
        let [(sin_lon, cos_lon), (sin_lat, cos_lat)] = self.lon_lat_deg.map(|deg| deg.to_radians().sin_cos());
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
    }
}
