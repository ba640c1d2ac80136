//! Telling the caller how far the work has come.

/// Called from any thread with the number of items of work just finished.
pub type Tick<'a> = &'a (dyn Fn(usize) + Sync);

/// Hears of progress. `()` ignores it.
pub trait Progress: Sync {
    /// A task of `items` parts begins, and the one before it is over.
    fn start(&self, _task: &str, _items: usize) {}

    /// Some more of its parts are done. Any thread may say so.
    fn advance(&self, _items: usize) {}

    /// Something to know at once, such as what was reused, or what is being waited for.
    fn note(&self, _line: &str) {}
}

impl Progress for () {}
