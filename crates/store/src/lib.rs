//! Results kept by what they were made from, so that a run resumes; and the memory budget.

mod batches;
mod fingerprint;
mod key;
mod memo;
mod memory;
mod step;
mod store;

pub use fingerprint::{Fingerprint, Fingerprints, Stamp, Summed, stamp};
pub use key::{Kept, Key};
pub use memo::Memo;
pub use memory::Memory;
pub use step::{Log, Step};
pub use store::Store;
