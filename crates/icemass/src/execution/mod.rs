//! How a run's work is shared out, kept and resumed.

mod fingerprint;
mod keys;
mod memory;
pub(crate) mod slurm;
mod store;

pub(crate) use fingerprint::{Fingerprint, Fingerprints, Stamp, stamp};
pub(crate) use keys::Keys;
pub(crate) use memory::Memory;
pub(crate) use store::{Key, Store};

use icemass_core::Auto;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Execution {
    /// The most memory to use, GB. Work is spread out to stay within it, and what cannot is refused. `auto` sets no limit.
    #[schemars(extend("minimum" = 0.1))]
    pub(crate) memory_gb: Auto<f64>,
    /// The side of the tiles that are fitted and stored as one, km. It is rounded up to a multiple of 50.
    #[schemars(range(min = 1, max = 100_000))]
    pub(crate) tile_km: f64,
    pub(crate) slurm: slurm::SlurmSettings,
}

impl Default for Execution {
    fn default() -> Self {
        Self { memory_gb: Auto::Auto, tile_km: 200.0, slurm: slurm::SlurmSettings::default() }
    }
}
