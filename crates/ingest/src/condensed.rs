//! A lot's normal points as they are kept from run to run, so that a new cycle unpacks only its own shots.

use crate::Culling;
use crate::assemble::{Measured, Piece};
use crate::packing::{pack, unpack};
use icemass_core::{Campaign, Stretch};
use serde::{Deserialize, Serialize};

/// The normal points of some files, before any strays are removed.
#[derive(Default, Serialize, Deserialize)]
pub struct Condensed {
    /// The names of those files, in order of name.
    pub(crate) files: Vec<String>,
    pub(crate) duplicates: Culling,
    pub(crate) pieces: Vec<Packed>,
}

/// A piece as bytes.
#[derive(Serialize, Deserialize)]
pub(crate) struct Packed {
    label: (String, Option<Campaign>, u8),
    count: usize,
    has_echoes: bool,
    #[serde(with = "serde_bytes")]
    shots: Vec<u8>,
    #[serde(with = "serde_bytes")]
    stretches: Vec<u8>,
}

fn to_bytes(stretch: &Stretch) -> [u8; 6] {
    let [[a, b], [c, d]] = [stretch.shots, stretch.scatter_mm].map(u16::to_le_bytes);
    let [x, y] = stretch.spread_m.map(i8::cast_unsigned);
    [a, b, c, d, x, y]
}

fn from_bytes(&[a, b, c, d, x, y]: &[u8; 6]) -> Stretch {
    let [shots, scatter_mm] = [[a, b], [c, d]].map(u16::from_le_bytes);
    Stretch { shots, scatter_mm, spread_m: [x, y].map(u8::cast_signed) }
}

impl Packed {
    pub(crate) fn of(piece: &Piece) -> Self {
        let has_echoes = piece.shots.iter().any(Measured::has_echo);
        Self {
            label: (piece.track.clone(), piece.campaign, piece.strand),
            count: piece.shots.len(),
            has_echoes,
            shots: pack(piece.shots.iter(), has_echoes),
            stretches: piece.stretches.iter().flat_map(to_bytes).collect(),
        }
    }

    pub(crate) fn unpacked(&self) -> Piece {
        let (track, campaign, strand) = self.label.clone();
        let mut shots = Vec::with_capacity(self.count);
        shots.extend(unpack(&self.shots, self.has_echoes).take(self.count));
        let stretches = self.stretches.as_chunks().0.iter().map(from_bytes).collect();
        Piece { track, campaign, strand, shots, stretches }
    }
}
