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
    #[inline]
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

/// The shots that one height stands for. The mean of several in a row is a *normal point*.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stretch {
    /// How many.
    pub shots: u16,
    /// The standard deviation of their heights about a straight line.
    pub scatter_mm: u16,
    /// That of their places, as a step along the pass.
    pub spread_m: [i8; 2],
}

impl Stretch {
    /// The side of the squares in which shots are joined.
    pub const SIDE_M: f64 = 250.0;
    /// That of a shot as it was measured.
    pub const ONE_SHOT: Self = Self { shots: 1, scatter_mm: 0, spread_m: [0; 2] };

    /// One of some, of which there are none where all are single shots.
    #[inline]
    pub fn at(all: &[Self], index: usize) -> Self {
        all.get(index).copied().unwrap_or(Self::ONE_SHOT)
    }
}

/// One flight along a track, by one beam.
#[derive(Debug, Clone, PartialEq)]
pub struct Pass {
    /// The ICESat campaign that it belongs to, if any.
    pub campaign: Option<Campaign>,
    /// Its shots, in the order flown; never empty.
    pub shots: Vec<Shot>,
    /// The error that the product states for each; empty if it states none, as most do.
    sigmas_m: Vec<f32>,
    /// Two measures of each radar echo's shape, in any units; empty if there are none.
    waveforms: Vec<[f32; 2]>,
    /// What each stands for; empty if none is a normal point.
    stretches: Vec<Stretch>,
}

impl Pass {
    /// A pass of these shots.
    pub fn new(campaign: Option<Campaign>, shots: Vec<Shot>) -> Self {
        Self { campaign, shots, sigmas_m: Vec::new(), waveforms: Vec::new(), stretches: Vec::new() }
    }

    /// Adds the stated error of each shot.
    #[must_use]
    pub fn with_sigmas_m(self, sigmas_m: Vec<f32>) -> Self {
        Self { sigmas_m, ..self }
    }

    /// The stated error of one of its shots; NaN if there is none.
    #[inline]
    pub fn sigma_m(&self, index: usize) -> f32 {
        self.sigmas_m.get(index).copied().unwrap_or(f32::NAN)
    }

    /// Adds two measures of the shape of each shot's echo.
    #[must_use]
    pub fn with_waveforms(self, waveforms: Vec<[f32; 2]>) -> Self {
        Self { waveforms, ..self }
    }

    /// The measures of the echo of one of its shots; NaN where there is none.
    #[inline]
    pub fn waveform(&self, index: usize) -> [f32; 2] {
        self.waveforms.get(index).copied().unwrap_or([f32::NAN; 2])
    }

    /// Adds what each of its heights stands for.
    #[must_use]
    pub fn with_stretches(self, stretches: Vec<Stretch>) -> Self {
        Self { stretches, ..self }
    }

    /// What one of its heights stands for.
    #[inline]
    pub fn stretch(&self, index: usize) -> Stretch {
        Stretch::at(&self.stretches, index)
    }

    /// Its shots that pass a test, which may be none.
    #[must_use]
    pub fn filtered(&self, keep: impl Fn(&Shot) -> bool) -> Self {
        let mut kept = Self::new(self.campaign, Vec::new());
        for (index, shot) in self.shots.iter().enumerate().filter(|(_, shot)| keep(shot)) {
            if kept.shots.is_empty() {
                kept.shots.reserve_exact(self.shots.len() - index);
            }
            kept.shots.push(*shot);
            kept.sigmas_m.extend(self.sigmas_m.get(index));
            kept.waveforms.extend(self.waveforms.get(index));
            kept.stretches.extend(self.stretches.get(index));
        }
        kept.shots.shrink_to_fit();
        kept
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
