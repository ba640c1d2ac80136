//! Measured heights, grouped as the satellite flew them.

use crate::{Campaign, Sensor};

/// One height.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shot {
    /// Easting in the run's projection.
    pub x_m: f64,
    /// Northing in the run's projection.
    pub y_m: f64,
    /// When it was measured; see [`crate::time`].
    pub time_s: f64,
    /// Height above the WGS84 ellipsoid, in the mean-tide system.
    pub height_m: f64,
    /// A radar's backscatter or gain; NaN if there is none.
    pub backscatter_db: f32,
    /// What measured it.
    pub sensor: Sensor,
    /// Whether that was moving north.
    pub is_ascending: bool,
}

impl Shot {
    /// A shot of which nothing more is known.
    pub fn new([x_m, y_m]: [f64; 2], time_s: f64, height_m: f64) -> Self {
        Self {
            x_m,
            y_m,
            time_s,
            height_m,
            backscatter_db: f32::NAN,
            sensor: Sensor::Unnamed,
            is_ascending: false,
        }
    }

    /// The shot that would lie `part` of the way from this one to `other`.
    pub fn towards(&self, other: &Self, part: f64) -> Self {
        let mix = |from: f64, to: f64| from + (to - from) * part;
        Self {
            x_m: mix(self.x_m, other.x_m),
            y_m: mix(self.y_m, other.y_m),
            time_s: mix(self.time_s, other.time_s),
            height_m: mix(self.height_m, other.height_m),
            backscatter_db: mix(self.backscatter_db.into(), other.backscatter_db.into()) as f32,
            ..*self
        }
    }
}

/// One flight along a track, by one beam.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Pass {
    /// The ICESat campaign that it belongs to, if any.
    pub campaign: Option<Campaign>,
    /// Its shots, in the order flown; never empty.
    pub shots: Vec<Shot>,
}

impl Pass {
    /// A pass of these shots.
    pub fn new(campaign: Option<Campaign>, shots: Vec<Shot>) -> Self {
        Self { campaign, shots }
    }
}

/// Every pass along one ground track.
#[derive(Debug, Clone, PartialEq)]
pub struct Track {
    /// The track's number or name.
    pub name: String,
    /// Its passes, earliest first.
    pub passes: Vec<Pass>,
}

/// All the heights of a run.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Shots {
    /// The tracks, in order of name.
    pub tracks: Vec<Track>,
}

impl Shots {
    /// Every pass of every track.
    pub fn passes(&self) -> impl Iterator<Item = &Pass> {
        self.tracks.iter().flat_map(|track| &track.passes)
    }

    /// The number of shots.
    pub fn count(&self) -> usize {
        self.passes().map(|pass| pass.shots.len()).sum()
    }
}
