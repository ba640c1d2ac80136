//! The two forms in which a run holds the change of its surface.

use crate::record::Recorded;
use icemass_core::{RateMap, Rates, SurfaceChange};
use std::sync::Arc;

/// A rate and no more: kriged from points, or given as a map.
pub(crate) struct Steady {
    pub(crate) rate: Arc<RateMap>,
    pub(crate) points: Option<Arc<Rates>>,
}

impl SurfaceChange for Steady {
    fn rate(&self) -> Arc<RateMap> {
        Arc::clone(&self.rate)
    }

    fn points(&self) -> Option<&Rates> {
        self.points.as_deref()
    }
}

/// Only the code that makes or stores one tells them apart. All other code sees a [`SurfaceChange`].
pub(crate) enum Surface {
    Steady(Steady),
    Record(Box<Recorded>),
}

impl Surface {
    pub(crate) fn change(&self) -> &dyn SurfaceChange {
        match self {
            Self::Steady(steady) => steady,
            Self::Record(recorded) => &**recorded,
        }
    }
}
