//! The one error type: what is wrong, in which file, and what to do about it.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of anything that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure, worded for the person who wrote the config.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Error {
    file: Option<PathBuf>,
    cause: String,
    fix: String,
    is_input: bool,
    listed: Vec<String>,
}

impl Error {
    /// A wrong config or input. `cause` is a clause and `fix` a sentence, neither with a full stop.
    pub fn input(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { file: None, cause: cause.into(), fix: fix.into(), is_input: true, listed: Vec::new() }
    }

    /// An input that cannot be opened or read.
    pub fn unreadable(file: &Path, cause: impl fmt::Display) -> Self {
        let fix = "Check the path and its permissions; paths in a config start from the config's folder";
        Self::input(format!("cannot be read ({cause})"), fix).in_file(file)
    }

    /// An output that cannot be written.
    pub fn unwritable(file: &Path, cause: impl fmt::Display) -> Self {
        let fix = "Check that the folder is writable and the disk has room";
        Self::other(format!("cannot be written ({cause})"), fix).in_file(file)
    }

    /// A failure that is no fault of the config or the inputs.
    pub fn other(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { is_input: false, ..Self::input(cause, fix) }
    }

    /// Names the file at fault, unless one is named already.
    #[must_use]
    pub fn in_file(mut self, file: &Path) -> Self {
        self.file.get_or_insert_with(|| file.to_owned());
        self
    }

    /// Names another file in place of `copy`, which stood in for it.
    #[must_use]
    pub fn in_place_of(mut self, copy: &Path, original: &Path) -> Self {
        if self.file.as_deref().is_none_or(|file| file == copy) {
            self.file = Some(original.to_owned());
        }
        self
    }

    /// Adds the things at fault, a line each.
    #[must_use]
    pub fn listing(mut self, lines: impl IntoIterator<Item = impl fmt::Display>) -> Self {
        self.listed.extend(lines.into_iter().map(|line| line.to_string()));
        self
    }

    /// The message, and then each thing listed.
    pub fn lines(&self) -> Vec<String> {
        let file = self.file.as_ref().map_or(String::new(), |file| format!("{}: ", file.display()));
        let stop = if self.fix.ends_with('?') { "" } else { "." };
        let message = format!("{file}{}. {}{stop}", self.cause, self.fix);
        std::iter::once(message).chain(self.listed.iter().map(|line| format!("  {line}"))).collect()
    }

    /// Whether the config or an input is at fault.
    pub fn is_input(&self) -> bool {
        self.is_input
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lines().join("\n"))
    }
}

impl std::error::Error for Error {}
