//! What the command line and the Python package both need of their process: threads, and a way to start icemass again.

use icemass_core::{Error, Result};
use std::path::PathBuf;
use std::sync::OnceLock;

static COMMAND: OnceLock<Vec<PathBuf>> = OnceLock::new();

/// Gives the words that start icemass, where the running program is another.
pub fn set_command(words: Vec<PathBuf>) {
    COMMAND.get_or_init(|| words);
}

pub(crate) fn command() -> Result<Vec<PathBuf>> {
    let this_program = || std::env::current_exe().map(|program| vec![program]);
    COMMAND.get().cloned().map_or_else(this_program, Ok).map_err(|cause| {
        Error::other(format!("icemass cannot find itself ({cause})"), "Run it by its full path")
    })
}

/// Has the C library keep the memory of one granule or block for the next. By default it hands that back to the system,
/// which then clears each page again. Only for a process that is icemass's own.
#[allow(unsafe_code)]
pub(crate) fn keep_freed_memory() {
    // SAFETY: it only sets three of the allocator's numbers.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 16 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TOP_PAD, 64 << 20);
    }
}

/// Does some work on threads of its own: by default, one for each core.
pub fn on_threads<T: Send>(count: Option<u16>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let mut handles = Vec::new();
    let spawn = |thread: rayon::ThreadBuilder| {
        handles.push(std::thread::Builder::new().spawn(|| thread.run())?);
        Ok(())
    };
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(count.map_or(0, usize::from))
        .spawn_handler(spawn)
        .build();
    let threads = threads.map_err(|cause| {
        Error::other(format!("threads cannot be started ({cause})"), "Ask for fewer with `--threads`")
    })?;
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| threads.install(work)));
    // GDAL frees memory as each thread ends and again as the process does, and the two must not race.
    drop(threads);
    handles.into_iter().for_each(|handle| drop(handle.join()));
    outcome.unwrap_or_else(|cause| std::panic::resume_unwind(cause))
}
