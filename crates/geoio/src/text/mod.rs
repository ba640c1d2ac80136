//! Text files, as people, Windows and spreadsheets save them.

mod cells;
mod file;
mod header;
mod number;
mod numeric;
#[cfg(test)]
mod properties;
mod standard;
mod table;
mod times;

pub(crate) use file::decode;
pub use file::{head, read};
pub(crate) use numeric::Numeric;
pub use standard::{fixed_rows, standard_rows};
pub(crate) use table::Cells;
pub use table::{Column, Table};
