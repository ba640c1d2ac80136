//! From monthly fields of the Earth's gravity to the mass of an ice sheet's basins.
//!
//! The land is divided into squares, and the mass of each is fitted to the Stokes coefficients. A basin is a sum of squares.

mod fit;
mod load;
mod noise;
mod prior;
mod settings;
mod shares;
mod square;
#[cfg(test)]
mod tests;
mod weighing;

pub use fit::{Earth, weigh};
pub use settings::GravitySettings;
pub use shares::shares;
pub use square::Square;
pub use weighing::{Weighing, Zone};
