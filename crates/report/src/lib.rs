//! Results as tables, for files and for the terminal.

mod balance_tables;
mod error_tables;
mod points;
mod series;
mod table;
mod tables;

pub use balance_tables::{assumptions_table, basin_zones_table, budget_table};
pub use error_tables::{errors_table, height_errors_table, weather_table};
pub use points::points_csv;
pub use series::{Imbie, series_table};
pub use table::{Cell, Table};
pub use tables::{
    bootstrap_table, culling_table, methods_table, offsets_table, totals_table, variogram_table,
};
