//! A text file, in whatever encoding and with whatever line ends.

use crate::packed::Unpacked;
use crate::stand_in;
use icemass_core::{Error, Result};
use std::io::Read;
use std::path::Path;

/// Forty million rows of heights. A table is read whole, and takes four times its size in memory.
const MAX_BYTES: u64 = 2 << 30;
const MAX_LINE_BYTES: usize = 1 << 20;

/// Stops at the first line that is too long.
fn bytes_of(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::unreadable(path, cause);
    let mut file = std::fs::File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    let mut line = 0;
    let size = file.metadata().map_err(unreadable)?.len();
    while size.max(bytes.len() as u64) <= MAX_BYTES {
        let count = file.by_ref().take(1 << 16).read_to_end(&mut bytes).map_err(unreadable)?;
        line = bytes[bytes.len() - count..]
            .iter()
            .rev()
            .position(|byte| b"\n\r".contains(byte))
            .unwrap_or(line + count);
        match count {
            0 => return Ok(bytes),
            _ if line > MAX_LINE_BYTES => {
                return Err(Error::input(
                    "has a line longer than the limit of 1 MB",
                    "Check that it is text, with a row on each line",
                )
                .in_file(path));
            }
            _ => {}
        }
    }
    Err(Error::input("is over the limit of 2 GB for text", "Split it into several files").in_file(path))
}

/// A file's text, with `\n` for every kind of line end.
pub fn read(path: &Path) -> Result<String> {
    let mut text = decode(&Unpacked::one(path, None)?.read(bytes_of)?);
    stand_in::refuse(&text).map_err(|error| error.in_file(path))?;
    // Text files from DOS tools end in Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(text)
}

/// The text of a file's first few thousand bytes.
pub fn head(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(4096).read_to_end(&mut bytes))
        .map_err(|cause| Error::unreadable(path, cause))?;
    Ok(decode(&bytes))
}

/// The library tells the encoding: UTF-16 by its byte-order mark, UTF-8, or as a rule Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let mut detector = chardetng::EncodingDetector::new();
    // It is slow past the first letter that is not ASCII, and needs little after that.
    detector
        .feed(&bytes[..bytes.len().min(encoding_rs::Encoding::ascii_valid_up_to(bytes) + (1 << 16))], false);
    detector.guess(Some(b"dk"), true).decode(bytes).0.replace('\u{feff}', "")
}

/// Whether a line is Markdown's fence, or starts with `#` or `%` other than in a spreadsheet's error such as `#DIV/0!`.
pub(super) fn is_comment(line: &str) -> bool {
    let errors = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
    line.starts_with("```")
        || (line.starts_with(['#', '%']) && !errors.iter().any(|error| line.starts_with(error)))
}
