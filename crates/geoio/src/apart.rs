//! A damaged file can crash the HDF5 and NetCDF libraries, or keep them busy for ever. So another process opens it.

use icemass_core::{Error, Result};
use nix::unistd::alarm;
use rustix::process::{Resource, Rlimit, Signal, getrlimit, setrlimit};
use rustix::time::{ClockId, clock_gettime};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io::{self, BufRead, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, OnceLock, PoisonError};

/// A reader that neither works nor answers for this many times its allowance is given up.
const WAITING: u64 = 20;
/// The most that Linux allows by default.
#[cfg(target_os = "linux")]
const PIPE_BYTES: usize = 1 << 20;

/// The program, and the argument that makes it call [`serve`].
static PROGRAM: OnceLock<(PathBuf, &str)> = OnceLock::new();
/// Each with the process that started it. One that is forked from that must start its own.
static IDLE: Mutex<Vec<(u32, Reader)>> = Mutex::new(Vec::new());

/// From now on, `program argument` opens the files. Without this call the calling process does, unguarded.
pub fn read_with(program: PathBuf, argument: &'static str) {
    PROGRAM.get_or_init(|| (program, argument));
}

/// The processor's time that a file gets: some hundred times what it needs.
fn allowance_s(path: &Path) -> u64 {
    5 + path.metadata().map_or(0, |file| file.len() >> 20)
}

/// Answers each question on standard input, until it ends.
pub fn serve<Q: DeserializeOwned, A: Serialize>(
    answer: impl Fn(&Path, Option<Q>) -> Result<A>,
) -> io::Result<()> {
    setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) })?;
    // Standard output itself would search all that passes for line ends.
    let mut out = std::fs::File::from(rustix::io::dup(io::stdout())?);
    // With room for a whole answer, the two processes need not take turns.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(&out, PIPE_BYTES);
    for line in io::stdin().lock().lines() {
        let (path, question): (PathBuf, Option<Q>) = serde_json::from_str(&line?)?;
        let allowance_s = allowance_s(&path);
        let until_s = clock_gettime(ClockId::ProcessCPUTime).tv_sec.unsigned_abs() + 1 + allowance_s;
        let maximum = getrlimit(Resource::Cpu).maximum;
        setrlimit(Resource::Cpu, Rlimit { current: Some(until_s.min(maximum.unwrap_or(until_s))), maximum })?;
        alarm::set(u32::try_from(WAITING * allowance_s).unwrap_or(u32::MAX));
        let found = answer(&path, question);
        alarm::cancel();
        let bytes = postcard::to_stdvec(&found).map_err(io::Error::other)?;
        out.write_all(&bytes.len().to_le_bytes())?;
        out.write_all(&bytes)?;
    }
    Ok(())
}

/// A process that serves. It ends with this one, when its input does.
struct Reader(Child);

impl Reader {
    fn start() -> Option<Self> {
        let (program, argument) = PROGRAM.get()?;
        let mut command = Command::new(program);
        command.arg(argument).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        // It would inherit any file that HDF5 has open, and keep that locked.
        hdf5::sync::sync(|| command.spawn()).ok().map(Self)
    }

    fn ask<A: DeserializeOwned>(&mut self, line: &str) -> Option<Result<A>> {
        let (to, from) = self.0.stdin.as_mut().zip(self.0.stdout.as_mut())?;
        let mut length = [0; size_of::<usize>()];
        writeln!(to, "{line}").and_then(|()| from.read_exact(&mut length)).ok()?;
        let length = usize::from_le_bytes(length);
        let mut answer = Vec::new();
        answer.try_reserve_exact(length).ok()?;
        from.take(length as u64).read_to_end(&mut answer).ok()?;
        postcard::from_bytes(&answer).ok()
    }

    /// Ends it, and tells why it would have given no answer.
    fn end(mut self) -> Error {
        drop((self.0.stdin.take(), self.0.stdout.take()));
        let damaged = |how| Error::input(format!("is a damaged file ({how})"), "Download it again");
        match self.0.wait().ok().and_then(|status| Signal::from_named_raw(status.signal()?)) {
            Some(Signal::XCPU) => damaged("the HDF5 library never finishes with it"),
            Some(Signal::ALARM) => {
                Error::other("hangs the process that reads it", "Check its disk, or download it again")
            }
            Some(Signal::KILL | Signal::TERM | Signal::INT | Signal::HUP) => Error::other(
                "was being read by a process that was killed",
                "Run this again, with more memory if that ran out",
            ),
            _ => damaged("the HDF5, NetCDF or Parquet library crashes on it"),
        }
    }
}

/// Puts a question about a file to another process; `None` if there can be no such process.
/// Without a question, that process only tries the file.
pub fn ask<A: DeserializeOwned>(path: &Path, question: Option<&impl Serialize>) -> Option<Result<A>> {
    let line = serde_json::to_string(&(std::path::absolute(path).ok()?, question)).ok()?;
    let idle = || IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    // A damaged file may spoil its reader's memory. So no reader outlives an error, and only a new one's crash counts.
    let mut used = idle().pop().filter(|(owner, _)| *owner == std::process::id()).map(|(_, reader)| reader);
    loop {
        let is_new = used.is_none();
        let mut reader = used.take().or_else(Reader::start)?;
        match reader.ask(&line) {
            Some(Ok(answer)) => {
                idle().push((std::process::id(), reader));
                return Some(Ok(answer));
            }
            Some(Err(error)) => {
                reader.end();
                return Some(Err(error));
            }
            None if is_new => return Some(Err(reader.end().in_file(path))),
            None => drop(reader.end()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_that_hangs_or_crashes_fails_its_file() {
        for (signal, words) in [("ALRM", "hangs"), ("XCPU", "never finishes"), ("SEGV", "crashes")] {
            let child =
                Command::new("sh").args(["-c", &format!("ulimit -c 0; kill -{signal} $$")]).spawn().unwrap();
            assert!(Reader(child).end().to_string().contains(words), "{signal}");
        }
    }
}
