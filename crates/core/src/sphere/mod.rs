//! The Earth as a whole: its size, how it yields to a load, and fields over it as spherical harmonics.

mod globe;
mod harmonics;
mod love;
mod spectrum;

pub use globe::{EARTH_MASS_KG, EARTH_RADIUS_M, GRAVITY_RADIUS_M, Patch};
pub use harmonics::Harmonics;
pub use love::Love;
pub use spectrum::{MonthlyField, Spectrum, orders};
