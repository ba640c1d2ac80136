//! Work on a thread of its own, which Python watches and may stop.

use crate::errors::raised;
use icemass::embed::on_threads;
use icemass_core::{Error, Progress, Result};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Turns a result into Python's objects, once the interpreter is at hand.
type Answer = Box<dyn FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send>;

#[derive(Default)]
struct State {
    task: String,
    items: usize,
    notes: Vec<String>,
    outcome: Option<Result<Answer>>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    done: AtomicUsize,
    is_stopped: AtomicBool,
    ended: Condvar,
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Unwinding frees the store's lock and removes what is half written, as an error would.
    fn leave_if_stopped(&self) {
        if self.is_stopped.load(Relaxed) {
            resume_unwind(Box::new("it was stopped"));
        }
    }
}

impl Progress for Shared {
    fn start(&self, task: &str, items: usize) {
        self.leave_if_stopped();
        let mut state = self.state();
        state.task = task.to_owned();
        state.items = items;
        self.done.store(0, Relaxed);
    }

    fn advance(&self, items: usize) {
        self.leave_if_stopped();
        self.done.fetch_add(items, Relaxed);
    }

    fn note(&self, line: &str) {
        self.state().notes.push(line.to_owned());
    }
}

#[pyclass(frozen, module = "icemass._native")]
pub(crate) struct Job(Arc<Shared>);

impl Job {
    pub(crate) fn start<T>(
        threads: Option<u16>,
        work: impl FnOnce(&dyn Progress) -> Result<T> + Send + 'static,
    ) -> Self
    where
        T: for<'py> IntoPyObject<'py> + Send + 'static,
    {
        Self::start_with(threads, work, |py, found| found.into_py_any(py))
    }

    pub(crate) fn start_with<T: Send + 'static>(
        threads: Option<u16>,
        work: impl FnOnce(&dyn Progress) -> Result<T> + Send + 'static,
        convert: fn(Python<'_>, T) -> PyResult<Py<PyAny>>,
    ) -> Self {
        let shared = Arc::new(Shared::default());
        let job = Self(Arc::clone(&shared));
        std::thread::spawn(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| on_threads(threads, || work(&*shared))));
            let outcome = outcome.unwrap_or_else(|cause| {
                let cause = cause
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(cause.downcast_ref::<&str>().copied());
                let cause = format!("the work broke off ({})", cause.unwrap_or_default());
                Err(Error::other(cause, "Run it again, and report it if it recurs"))
            });
            shared.state().outcome =
                Some(outcome.map(|found| Box::new(move |py: Python<'_>| convert(py, found)) as Answer));
            shared.ended.notify_all();
        });
        job
    }
}

#[pymethods]
impl Job {
    /// Whether it has ended, after waiting up to some seconds for that.
    fn wait(&self, py: Python<'_>, seconds: f64) -> bool {
        py.detach(|| {
            let patience = Duration::try_from_secs_f64(seconds).unwrap_or_default();
            let waited =
                self.0.ended.wait_timeout_while(self.0.state(), patience, |state| state.outcome.is_none());
            waited.unwrap_or_else(PoisonError::into_inner).0.outcome.is_some()
        })
    }

    /// The present task, how many of its items are done and of how many, and the notes since the last call.
    fn progress(&self) -> (String, usize, usize, Vec<String>) {
        let mut state = self.0.state();
        (state.task.clone(), self.0.done.load(Relaxed), state.items, std::mem::take(&mut state.notes))
    }

    fn stop(&self) {
        self.0.is_stopped.store(true, Relaxed);
    }

    fn result(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let outcome = self.0.state().outcome.take();
        outcome
            .unwrap_or_else(|| Err(Error::other("the work has not ended", "Wait for it")))
            .map_err(raised)?(py)
    }
}
