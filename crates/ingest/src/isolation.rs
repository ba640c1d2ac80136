//! Granules are opened in other processes, since a damaged one can crash the HDF5 library or send it into an endless loop.

use crate::missions::{self, Wish};
use crate::records::Records;
use crate::{AltimetrySource, IngestSettings};
use icemass_core::{Error, Result};
use icemass_geoio::guard;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use rustix::time::{ClockId, clock_gettime};
use std::io::{self, BufRead, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, OnceLock, PoisonError};

/// The most that Linux allows by default.
#[cfg(target_os = "linux")]
const PIPE_BYTES: usize = 1 << 20;

/// The program, and the argument that makes it call [`serve`].
static PROGRAM: OnceLock<(PathBuf, &str)> = OnceLock::new();
/// Each with the process that started it. One that is forked from that must start its own.
static IDLE: Mutex<Vec<(u32, Reader)>> = Mutex::new(Vec::new());

/// From now on, `program argument` opens the granules. Without this call, a copy of the calling process tries each first, which takes twice as long.
pub fn read_apart(program: PathBuf, argument: &'static str) {
    PROGRAM.get_or_init(|| (program, argument));
}

/// Answers each line of standard input, until it ends.
pub fn serve() -> io::Result<()> {
    guard::stand_apart();
    setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) })?;
    // Standard output itself would search all that passes for line ends.
    let mut out = std::fs::File::from(rustix::io::dup(io::stdout())?);
    // With room for a whole answer, the two processes need not take turns.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(&out, PIPE_BYTES);
    for line in io::stdin().lock().lines() {
        let (source, settings, wish): (AltimetrySource, IngestSettings, Wish) = serde_json::from_str(&line?)?;
        let used_s = clock_gettime(ClockId::ProcessCPUTime).tv_sec.unsigned_abs() + 1;
        let until_s = used_s + guard::allowance_s(&source.path);
        let maximum = getrlimit(Resource::Cpu).maximum;
        setrlimit(Resource::Cpu, Rlimit { current: Some(until_s.min(maximum.unwrap_or(until_s))), maximum })?;
        let answer =
            postcard::to_stdvec(&missions::read(&source, &settings, wish)).map_err(io::Error::other)?;
        out.write_all(&answer.len().to_le_bytes())?;
        out.write_all(&answer)?;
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
        command.spawn().ok().map(Self)
    }

    fn ask(&mut self, question: &str) -> Option<Result<Records>> {
        let (to, from) = self.0.stdin.as_mut().zip(self.0.stdout.as_mut())?;
        let (mut length, mut answer) = ([0; size_of::<usize>()], Vec::new());
        writeln!(to, "{question}").and_then(|()| from.read_exact(&mut length)).ok()?;
        let length = usize::from_le_bytes(length);
        answer.try_reserve_exact(length).ok()?;
        from.take(length as u64).read_to_end(&mut answer).ok()?;
        postcard::from_bytes(&answer).ok()
    }

    /// Ends it, and tells why it would have given no answer.
    fn end(mut self) -> Error {
        drop((self.0.stdin.take(), self.0.stdout.take()));
        guard::blame(self.0.wait().ok())
    }
}

fn read_here(source: &AltimetrySource, settings: &IngestSettings, wish: Wish) -> Result<Records> {
    guard::try_apart(&source.path, || drop(missions::read(source, settings, wish)))?;
    missions::read(source, settings, wish)
}

/// Reads a granule in another process if there can be one, and otherwise here.
pub(crate) fn read(source: &AltimetrySource, settings: &IngestSettings, wish: Wish) -> Result<Records> {
    let idle = || IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    let Ok(question) = serde_json::to_string(&(source, settings, wish)) else {
        return read_here(source, settings, wish);
    };
    // A damaged file may spoil its reader's memory. So no reader outlives an error, and only a new one's crash counts.
    let mut used = idle().pop().filter(|(owner, _)| *owner == std::process::id()).map(|(_, reader)| reader);
    loop {
        let is_new = used.is_none();
        let Some(mut reader) = used.take().or_else(Reader::start) else {
            return read_here(source, settings, wish);
        };
        match reader.ask(&question) {
            Some(Ok(records)) => {
                idle().push((std::process::id(), reader));
                return Ok(records);
            }
            Some(Err(error)) => {
                reader.end();
                return Err(error);
            }
            None if is_new => return Err(reader.end().in_file(&source.path)),
            None => drop(reader.end()),
        }
    }
}
