//! Height changes that are not changes of the ice: the instrument's bias, the bedrock's motion and the tide.

mod bias;
mod elastic;
mod gia;
mod gnss;
mod tides;

pub use bias::{Bias, BiasSettings};
pub use elastic::{Earth, ElasticSettings, Ocean, SeaLevel};
pub use gia::{GiaSettings, stokes_of_uplift, uplift_of_stokes_m_per_yr, weighted_uplift_m_per_yr};
pub use gnss::{GiaError, Verdict, Witness};
pub use tides::Tides;
