//! Work that is a struct of exactly what it reads.

use crate::key::{Kept, Key};
use icemass_core::{Progress, Result};
use serde::Serialize;

/// What a step tells beside its result.
pub struct Log<'a> {
    /// Who hears how far it has come.
    pub progress: &'a dyn Progress,
    /// They are stored with the result, and told again when it is reused.
    pub warnings: Vec<String>,
}

impl<'a> Log<'a> {
    /// One without warnings.
    pub fn new(progress: &'a dyn Progress) -> Self {
        Self { progress, warnings: Vec::new() }
    }
}

/// A step can read only its own fields, and its key is their hash. So its stored result cannot be stale.
pub trait Step: Serialize {
    /// The stage that it belongs to, or the input that it reads.
    const NAME: &'static str;
    /// What it makes.
    type Output;

    /// Does the work.
    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output>;

    /// The key of its result.
    fn key(&self) -> Key {
        Key::new(Self::NAME, &self)
    }

    /// Its result, for a step that is quicker to repeat than to store.
    fn afresh(&self, log: &mut Log<'_>) -> Result<Kept<Self::Output>> {
        Ok(Kept::new(self.key(), self.run(log)?))
    }
}
