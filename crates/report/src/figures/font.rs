//! The font of the figures. It is built in, so that a machine without fonts makes the same files.

use std::sync::LazyLock;
use ttf_parser::Face;

pub(super) fn bytes() -> &'static [u8] {
    dejavu::sans_condensed::regular()
}

static FACE: LazyLock<Option<Face<'static>>> = LazyLock::new(|| Face::parse(bytes(), 0).ok());

/// A letter that the font lacks, such as a Chinese one, is taken to be square.
pub(super) fn width_em(letter: char) -> f64 {
    let of_face = |face: &Face<'_>| {
        Some(f64::from(face.glyph_hor_advance(face.glyph_index(letter)?)?) / f64::from(face.units_per_em()))
    };
    FACE.as_ref().and_then(of_face).unwrap_or(1.0)
}
