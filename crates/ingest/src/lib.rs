//! From mission files to [`Shots`](icemass_core::Shots): culled, on WGS84 and in the run's projection.

mod assemble;
mod batch;
mod bulk;
mod condensed;
mod cull;
mod direction;
mod drop_counts;
mod edition;
mod fluxes;
mod gnss;
mod gravity;
mod group;
mod ingested;
mod inspect;

mod missions;
mod neighbours;
mod normal_points;
mod open;
mod packing;
mod places;
mod rates;
mod records;
mod sea;
mod settings;
mod soundings;
mod source;
mod survey;
mod tracks;

pub use batch::Batch;
pub use condensed::Condensed;
pub use cull::Selection;
pub use drop_counts::{Counts, Culling, Reason};
pub use fluxes::{FluxKind, FluxSource, FluxTable, read_fluxes};
pub use gnss::{GnssSource, read_stations};
pub use gravity::{Fields, GravitySource, read_fields, read_stokes_rates};
pub use group::Group;
pub use ingested::Ingested;
pub use inspect::{Inspection, inspect, places_deg};

pub use open::{check, reading_bytes, serve};
pub use rates::{MAX_RATE_M_PER_YR, RatesSource, rates_in, read_rates_on};
pub use sea::{Side, TideModel};
pub use settings::{Chosen, IngestSettings};
pub use soundings::{Labels, Soundings, soundings};
pub use source::AltimetrySource;
pub use survey::{Rehearsal, rehearse};
