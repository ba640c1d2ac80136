//! What every link of the chain works with.

use crate::context::Context;
use crate::inputs::Inputs;
use crate::size::{Needs, Size};
use icemass_core::Result;
use icemass_store::Store;

#[derive(Clone, Copy)]
pub(super) struct Work<'a> {
    pub(super) context: &'a Context<'a>,
    pub(super) store: &'a Store,
    pub(super) inputs: &'a Inputs,
}

impl Work<'_> {
    /// Refuses a run that is too large. The stages after the fitting hold all the rates and cells at once.
    pub(super) fn admit(self, rates: usize, methods: usize, epochs: usize) -> Result<()> {
        let region = &self.inputs.region;
        Needs::of(self.context).admit(Size {
            grid: region.grid.cells(),
            ice: region.cells.len(),
            rates,
            methods,
            epochs,
        })
    }
}
