//! What `inputs.rate_grid` holds: one map, or maps through time.

use icemass_config::RateGridSource;
use icemass_core::Result;
use icemass_core::time::Period;
use icemass_geoio::{Quantity, Raster, Stack, Stacked};
use icemass_store::Memory;

pub(crate) enum GivenMap {
    Single(Box<Raster>),
    Stack(Box<Stacked>),
}

impl GivenMap {
    /// Maps through time `may_fall_short` of the period where a record is made of them.
    pub(crate) fn read(
        source: &RateGridSource,
        period: Period,
        may_fall_short: bool,
        memory: Memory,
    ) -> Result<Self> {
        let Some(stack) = Stack::open(&source.field, source.stamps, period)? else {
            return Raster::read(&source.field, Quantity::HeightRate).map(Box::new).map(Self::Single);
        };
        memory.admit(stack.bytes(), "reading the maps of `inputs.rate_grid`", "cut them to the region")?;
        Ok(Self::Stack(Box::new(stack.read(may_fall_short)?)))
    }

    /// The map itself; or from maps through time, the period's.
    pub(crate) fn rate(&self) -> &Raster {
        match self {
            Self::Single(raster) => raster,
            Self::Stack(stack) => &stack.rate,
        }
    }

    pub(crate) fn stack(&self) -> Option<&Stacked> {
        match self {
            Self::Single(_) => None,
            Self::Stack(stack) => Some(stack),
        }
    }
}
