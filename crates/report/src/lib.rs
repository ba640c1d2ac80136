//! Results as tables, for files and for the terminal.

mod points;
mod table;
mod tables;

pub use points::points_csv;
pub use table::{Cell, Table};
pub use tables::{culling_table, totals_table};
