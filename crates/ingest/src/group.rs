//! Tables without a mission that the config says are from one sensor.

use std::collections::{BTreeMap, BTreeSet};

use icemass_core::Block;

use crate::cull::widest;

/// One entry of `altimetry`, or several with one `group`.
pub struct Group {
    /// Its `group`.
    pub name: String,
    /// The first and the last of its times.
    pub span_s: [f64; 2],
    /// How many it has in each block.
    pub shots: BTreeMap<Block, usize>,
    /// The places of its files among the run's.
    pub(crate) files: BTreeSet<usize>,
}

impl Group {
    /// Takes in another's files.
    pub fn absorb(&mut self, mut other: Self) {
        self.span_s = widest([self.span_s, other.span_s].into_iter());
        other.shots.into_iter().for_each(|(block, shots)| *self.shots.entry(block).or_default() += shots);
        self.files.append(&mut other.files);
    }
}
