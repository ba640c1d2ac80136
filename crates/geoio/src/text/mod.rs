//! Text files, as people, Windows and spreadsheets save them.

mod cells;
mod file;
mod fixed;
mod header;
mod number;
mod numeric;
#[cfg(test)]
mod properties;
mod table;
mod times;

pub(crate) use file::decode;
pub use file::{head, read};
pub(crate) use numeric::Numeric;

pub(crate) use table::Cells;
pub use table::{Column, Table};
