//! The name of a result.

use icemass_geoio::record;
use serde::{Serialize, Serializer};

/// A stage, and the checksum of the code and all else that its result depends on.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Key {
    pub(crate) stage: &'static str,
    pub(crate) sum: String,
}

impl Key {
    /// The key of what `stage` makes from `depends_on`.
    pub fn new(stage: &'static str, depends_on: &impl Serialize) -> Self {
        // Settings and file names always serialise: a config that has any other is refused first.
        let text = serde_json::to_vec(&(env!("CARGO_PKG_VERSION"), env!("ICEMASS_SOURCE"), depends_on))
            .unwrap_or_default();
        Self { stage, sum: record::sha256(&text[..]).unwrap_or_default()[..32].to_owned() }
    }

    /// The key of one part of the result, which is kept as long as the whole is.
    pub fn part(&self, name: impl std::fmt::Display) -> Self {
        Self { stage: self.stage, sum: format!("{}.{name}", self.sum) }
    }

    /// What tells it from the other keys of its stage.
    pub fn sum(&self) -> &str {
        &self.sum
    }

    pub(crate) fn name(&self) -> String {
        format!("{}-{}", self.stage, self.sum)
    }
}

/// A result with its key. It serialises as that key, so the key of whatever reads it follows from its own.
pub struct Kept<T> {
    key: Key,
    value: T,
}

impl<T> Kept<T> {
    /// A `value` that depends on nothing but what its `key` was made from.
    pub fn new(key: Key, value: T) -> Self {
        Self { key, value }
    }

    /// Its key.
    pub fn key(&self) -> &Key {
        &self.key
    }

    /// Its value.
    pub fn into_value(self) -> T {
        self.value
    }

    /// The result of a `change`, which sees only this and what it `reads`.
    #[must_use]
    pub fn changed<R: Serialize>(mut self, name: &'static str, reads: R, change: fn(&mut T, R)) -> Self {
        self.key = Key::new(name, &(&self.key, &reads));
        change(&mut self.value, reads);
        self
    }
}

impl<T> std::ops::Deref for Kept<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> Serialize for Kept<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.key.serialize(serializer)
    }
}
