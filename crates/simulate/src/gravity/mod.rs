//! Monthly gravity fields of the true mass, with all that hides it: neighbours, the sea, the bedrock and stripes.
//!
//! The harmonics are worked out here by other formulas than the fit's.

mod files;
mod harmonics;
mod loads;
mod stripes;

pub(crate) use files::write;
