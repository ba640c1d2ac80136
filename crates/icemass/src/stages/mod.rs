//! Each stage as the runner calls it: inputs to the science, and its counts to warnings.

pub(crate) mod amplitudes;
pub(crate) mod bootstrap;
pub(crate) mod dhdt;
pub(crate) mod elastic;
pub(crate) mod firn;
mod firn_errors;
pub(crate) mod gia;
pub(crate) mod grid;
pub(crate) mod ingest;
mod sites;
pub(crate) mod tiles;
pub(crate) mod totals;

use crate::Stage;
use crate::config::Product;
use crate::execution::{Fingerprints, Keys, Memory, Store};
use icemass_core::{Progress, Switch};

/// What every stage of one run works with.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) product: &'a Product,
    pub(crate) until: Stage,
    pub(crate) store: &'a Store,
    pub(crate) files: &'a Fingerprints,
    pub(crate) keys: &'a Keys,
    pub(crate) progress: &'a dyn Progress,
}

impl<'a> Context<'a> {
    pub(crate) fn memory(&self) -> Memory {
        Memory::of(&self.product.execution)
    }

    /// A stage's settings, if it is on and the run goes that far.
    pub(crate) fn due<T>(&self, stage: Stage, settings: &'a Switch<T>) -> Option<&'a T> {
        settings.on().filter(|_| stage <= self.until)
    }
}
