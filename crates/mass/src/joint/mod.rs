//! One estimate from heights and other techniques, as a linear update of the mass that the heights give.
//!
//! With the errors `e` of that mass in each square, and observations `y = H m + n`, the update is
//! `m + K (y − H m)` with `K = cov(e, H e − n) cov(H e − n)⁻¹`. Its error `e − K H e + K n` is summed source by source,
//! so it is right for any `K`, and a cause that two techniques share is counted once.

mod gains;
mod observation;
mod settings;
mod squares;
mod swings;
mod update;

pub use gains::Gains;
pub use observation::{Evidence, Observation, Witness};
pub use settings::JointSettings;
pub(crate) use squares::Squares;
pub(crate) use swings::Swings;
pub use update::Joint;
