//! The errors of an amount, such as one cell's height through time or a basin's mass.
//!
//! Errors are linear: a weighted sum of amounts has the weighted sum of their budgets.
//! So the sigma of any sum over cells and times comes from [`Budget::add`] and then [`Budget::sigma_of`].

mod budget;
mod covariance;
mod effects;
mod estimate;
mod lattice;
mod modes;
mod source;

pub use budget::Budget;
pub use covariance::covariances;
pub use effects::Effects;
pub use estimate::Estimate;
pub use modes::Modes;
pub use source::ErrorSource;
