//! A NetCDF variable that is a map at each of many times, in one file or several.
//!
//! Files join by their dates and their coordinates. So each may hold any times and any part of the map, in any order.

mod archive;
mod joined;
mod nodes;
mod part;

pub use archive::Archive;
pub use joined::Cube;
pub use nodes::Nodes;
pub use part::Origin;

pub(crate) use part::slab_maps;
