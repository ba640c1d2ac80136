//! Refuses YAML that would take long or much memory to build, before it is built.

use serde::de::{
    DeserializeSeed, Deserializer, EnumAccess, Error, MapAccess, SeqAccess, VariantAccess, Visitor,
};
use std::cell::Cell;

/// A resolved config that lists 100,000 granules is smaller.
pub(super) const MAX_BYTES: usize = 16 << 20;
/// A config nests six deep.
const MAX_DEPTH: usize = 32;
/// What a value counts for beside its text, once aliases are written out.
const VALUE_BYTES: usize = 16;

/// Walks a document, spending `left`.
#[derive(Clone, Copy)]
struct Meter<'a> {
    left: &'a Cell<usize>,
    depth: usize,
}

fn too_deep<E: Error>() -> E {
    E::custom(format!("it nests deeper than the limit of {MAX_DEPTH}"))
}

impl Meter<'_> {
    fn spend<E: Error>(self, bytes: usize) -> Result<Self, E> {
        let left = self.left.get().checked_sub(VALUE_BYTES + bytes);
        self.left.set(
            left.ok_or_else(|| E::custom("with its aliases written out, it is over the limit of 32 MB"))?,
        );
        if self.depth > MAX_DEPTH { Err(too_deep()) } else { Ok(Self { depth: self.depth + 1, ..self }) }
    }
}

macro_rules! scalars {
    ($($method:ident: $kind:ty),*) => {
        $(fn $method<E: Error>(self, _: $kind) -> Result<(), E> {
            self.spend(0).map(drop)
        })*
    };
}

impl<'de> Visitor<'de> for Meter<'_> {
    type Value = ();

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("settings")
    }

    scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128, visit_f64: f64);

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.spend(0).map(drop)
    }

    fn visit_none<E: Error>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<(), E> {
        self.spend(text.len()).map(drop)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let inner = self.spend(0)?;
        while items.next_element_seed(inner)?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let inner = self.spend(0)?;
        while entries.next_entry_seed(inner, inner)?.is_some() {}
        Ok(())
    }

    fn visit_enum<A: EnumAccess<'de>>(self, tagged: A) -> Result<(), A::Error> {
        tagged.variant_seed(self)?.1.newtype_variant_seed(self)
    }
}

impl<'de> DeserializeSeed<'de> for Meter<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<(), D::Error> {
        from.deserialize_any(self)
    }
}

pub(super) fn check(text: &str) -> Result<(), serde_yaml::Error> {
    // The parser's own time grows as the square of the open brackets.
    let mut open = text.bytes().scan(0_usize, |open, byte| {
        *open =
            (*open + usize::from(b"[{".contains(&byte))).saturating_sub(usize::from(b"]}".contains(&byte)));
        Some(*open)
    });
    if open.any(|open| open > 4 * MAX_DEPTH) {
        return Err(too_deep());
    }
    Meter { left: &Cell::new(2 * MAX_BYTES), depth: 0 }.deserialize(serde_yaml::Deserializer::from_str(text))
}
