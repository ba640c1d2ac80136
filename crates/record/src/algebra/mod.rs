//! Least squares with sparse priors, solved for the estimate and for draws of its error at once.

mod conjugate;
mod dice;
mod lanes;
mod priors;
mod rows;
mod skyline;
mod vectors;

pub(crate) use conjugate::solve;
pub(crate) use dice::{Dice, key};
pub(crate) use lanes::{DRAWS, Lanes};
pub(crate) use priors::{Evidence, Priors, learnt};
pub(crate) use rows::Rows;
pub(crate) use skyline::{Factor, Skyline};
pub(crate) use vectors::Vectors;
