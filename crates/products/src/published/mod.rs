//! Published series of mass, to set beside a run's own.

mod comparison;
mod curve;
mod read;
mod series;
mod submission;

pub use comparison::table;
pub(crate) use curve::around;
pub use curve::read;
