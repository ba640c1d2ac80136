//! The `report` stage, and what the commands that draw share with it.

mod again;
mod bibliography;
mod coastline;
mod files;
mod frame;
mod in_words;
mod maps;
mod methods;
mod missions;
mod page;
mod record;

pub use again::{draw_again, settings_in};
pub use files::write_figures;
pub use frame::map_of;
pub use maps::{layer_figure, shading};
pub(crate) use page::Report;
pub use record::along_line;
