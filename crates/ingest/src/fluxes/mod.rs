//! Tables of discharge and of surface balance.

mod spans;
mod table;

pub use table::{FluxKind, FluxSource, FluxTable, read_fluxes};
