//! One square of land, whose mass is one unknown.

use icemass_core::Ground;
use icemass_core::sphere::Patch;
use serde::{Deserialize, Serialize};

/// A square is sampled at so many points each way.
const POINTS: u8 = 10;

/// A square of land.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Square {
    /// What it holds.
    pub ground: Ground,
    /// Its centre on the ellipsoid.
    pub lon_lat_deg: [f64; 2],
    /// Its true area.
    pub area_m2: f64,
    /// Its centre on the run's map.
    pub place_m: [f64; 2],
    /// Two of its sides on that map, as vectors.
    pub sides_m: [[f64; 2]; 2],
}

impl Square {
    /// Points that are spread evenly over it.
    pub fn points_m(&self) -> impl Iterator<Item = [f64; 2]> {
        (0..POINTS * POINTS).map(|point| {
            let [across, along] = [point % POINTS, point / POINTS]
                .map(|step| (f64::from(step) + 0.5) / f64::from(POINTS) - 0.5);
            [0, 1].map(|axis| {
                self.place_m[axis] + across * self.sides_m[0][axis] + along * self.sides_m[1][axis]
            })
        })
    }

    /// Whether it belongs to the ice sheet, and not to a neighbour.
    pub fn is_own(&self) -> bool {
        self.ground != Ground::Neighbour
    }

    /// Whether it may hold glaciers beside the ice sheet.
    pub(crate) fn is_edge(&self) -> bool {
        matches!(self.ground, Ground::Margin | Ground::Coast)
    }

    pub(crate) fn patch(&self) -> Patch {
        Patch { lon_lat_deg: self.lon_lat_deg, area_m2: self.area_m2 }
    }

    pub(crate) fn distance_m(&self, other: &Self) -> f64 {
        (self.place_m[0] - other.place_m[0]).hypot(self.place_m[1] - other.place_m[1])
    }
}
