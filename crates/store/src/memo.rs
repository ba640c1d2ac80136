//! Work that a step leaves for the next run.

use crate::{Key, Store};
use icemass_core::Result;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// An entry whose key does not name all that it was made from. So its step must check what it finds there, and must
/// give the same result without it.
pub struct Memo<'a> {
    store: &'a Store,
    key: Key,
}

impl<'a> Memo<'a> {
    /// The one under a key. It stays in the store, even if its step need not run this time.
    pub fn new(store: &'a Store, key: Key) -> Self {
        store.path(&key);
        Self { store, key }
    }

    /// What was last left there.
    pub fn get<T: DeserializeOwned>(&self) -> Option<T> {
        self.store.get(&self.key)
    }

    /// Replaces that.
    pub fn put(&self, value: &impl Serialize) -> Result<()> {
        self.store.put(&self.key, value)
    }
}
