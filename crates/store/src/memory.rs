//! Staying within `execution.memory_gb`.

use icemass_core::{Error, Result};
use rayon::prelude::*;

/// Without a limit, each thread may have this much work in hand.
const PER_THREAD_BYTES: f64 = 400e6;

/// A limit on memory, or none.
#[derive(Clone, Copy)]
pub struct Memory {
    limit_bytes: Option<f64>,
}

/// One line of one of Linux's accounts of memory.
fn stated_bytes(account: &str, label: &str) -> Option<f64> {
    let text = std::fs::read_to_string(account).ok()?;
    let kib = text
        .lines()
        .find_map(|line| line.strip_prefix(label)?.trim_end_matches("kB").trim().parse::<f64>().ok());
    kib.map(|kib| 1024.0 * kib)
}

/// What the process holds, where the system tells.
fn in_use_bytes() -> f64 {
    stated_bytes("/proc/self/status", "VmRSS:").unwrap_or(0.0)
}

/// Has the C library give back what earlier stages have freed, which would otherwise count as in use.
#[allow(unsafe_code)]
fn release_freed() {
    // SAFETY: it touches only memory that is free.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}

impl Memory {
    /// With a limit in gigabytes.
    pub fn of(limit_gb: Option<f64>) -> Self {
        Self { limit_bytes: limit_gb.map(|gb| gb * 1e9) }
    }

    /// Refuses work that would go over the limit, or without one over all the machine's memory. `otherwise` continues "Raise the limit, or".
    pub fn admit(self, bytes: f64, work: &str, otherwise: &str) -> Result<()> {
        if self.limit_bytes.is_none()
            && let Some(all) = stated_bytes("/proc/meminfo", "MemTotal:").filter(|&all| bytes > all)
        {
            return Err(Error::input(
                format!(
                    "{work} needs about {:.0} GB, which is over this machine's limit of {:.0}",
                    bytes / 1e9,
                    all / 1e9
                ),
                format!("Give a larger machine's `execution.memory_gb`, or {otherwise}"),
            ));
        }
        if self.limit_bytes.is_some_and(|limit| in_use_bytes() + bytes > limit) {
            release_freed();
        }
        match self
            .limit_bytes
            .map(|limit| (limit, in_use_bytes() + bytes))
            .filter(|(limit, needed)| needed > limit)
        {
            None => Ok(()),
            Some((limit, needed)) => Err(Error::input(
                format!(
                    "{work} needs about {:.2} GB, and `execution.memory_gb` is {}",
                    needed / 1e9,
                    limit / 1e9
                ),
                format!("Raise it, or {otherwise}; what is done so far is kept"),
            )),
        }
    }

    /// Whether every thread can take so much more at once. Without a limit, they may take half of what the machine has free.
    fn holds_on_each_thread(self, bytes: f64) -> bool {
        let half_free = || 0.5 * stated_bytes("/proc/meminfo", "MemAvailable:").unwrap_or(0.0);
        rayon::current_num_threads() as f64 * bytes
            <= self.limit_bytes.map_or_else(half_free, |limit| limit - in_use_bytes())
    }

    /// As [`Self::in_waves`], for work that keeps to its own thread. If each thread can hold the largest item, no
    /// thread waits for a wave to end.
    pub fn in_turn<T: Sync, R: Send>(
        self,
        items: &[T],
        bytes: impl Fn(&T) -> f64,
        words: [&str; 2],
        work: impl Fn(&T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        if !self.holds_on_each_thread(items.iter().map(&bytes).fold(0.0, f64::max)) {
            return self.in_waves(items, bytes, words, work);
        }
        items.par_iter().with_max_len(1).map(&work).collect::<Vec<_>>().into_iter().collect()
    }

    /// Does the `work` on all threads, in waves of as many items as fit together. It stops after a wave with an error.
    pub fn in_waves<T: Sync, R: Send>(
        self,
        mut items: &[T],
        bytes: impl Fn(&T) -> f64,
        [name, otherwise]: [&str; 2],
        work: impl Fn(&T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.admit(items.iter().map(&bytes).fold(0.0, f64::max), name, otherwise)?;
        let mut results = Vec::new();
        while !items.is_empty() {
            let usual = PER_THREAD_BYTES * rayon::current_num_threads() as f64;
            let mut room = self.limit_bytes.map_or(usual, |limit| limit - in_use_bytes());
            let fits = |item: &&T| {
                room -= bytes(item);
                room >= 0.0
            };
            let wave;
            (wave, items) = items.split_at(items.iter().take_while(fits).count().max(1));
            // Collected first so that the error reported does not depend on the threads' timing.
            for result in wave.par_iter().with_max_len(1).map(&work).collect::<Vec<_>>() {
                results.push(result?);
            }
        }
        Ok(results)
    }
}

#[cfg(all(test, target_os = "linux", target_env = "gnu"))]
mod tests {
    use super::*;

    #[test]
    fn what_was_freed_does_not_count_against_the_limit() {
        let memory = Memory::of(Some((in_use_bytes() + 100e6) / 1e9));
        let mut blocks: Vec<Vec<u8>> = (0..4000).map(|_| std::hint::black_box(vec![1; 50_000])).collect();
        assert!(memory.admit(0.0, "work", "wait").is_err());
        // The few that stay keep the library from handing back the rest by itself.
        for (number, block) in blocks.iter_mut().enumerate() {
            if number % 100 != 99 {
                *block = Vec::new();
            }
        }
        assert!(memory.admit(50e6, "work", "wait").is_ok());
    }
}
