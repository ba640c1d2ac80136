//! Values kept on disk: a line that names the format, MessagePack, and a checksum.

use icemass_core::{Error, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::Path;

/// Sums what passes through it.
struct Summing(File, crc32fast::Hasher);

impl Write for Summing {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.write(bytes).inspect(|&count| self.1.update(&bytes[..count]))
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.0.flush()
    }
}

/// Writes a value in `format`, a name with a version. Its fields go by position, so only the same build can read it.
pub fn write(path: &Path, format: &str, value: &impl Serialize) -> Result<()> {
    write_with(path, format, |file| rmp_serde::encode::write(file, value))
}

/// Writes a value with the names of its fields.
pub fn write_named(path: &Path, format: &str, value: &impl Serialize) -> Result<()> {
    write_with(path, format, |file| rmp_serde::encode::write_named(file, value))
}

/// Whether a file says that it is in `format`.
pub fn is_in_format(path: &Path, format: &str) -> bool {
    let mut line = vec![0; format.len() + 1];
    File::open(path).and_then(|mut file| file.read_exact(&mut line)).is_ok()
        && line == format!("{format}\n").as_bytes()
}

fn write_with(
    path: &Path,
    format: &str,
    encode: impl FnOnce(&mut BufWriter<Summing>) -> std::result::Result<(), rmp_serde::encode::Error>,
) -> Result<()> {
    let write = || -> std::io::Result<()> {
        let mut file =
            BufWriter::with_capacity(1 << 20, Summing(File::create(path)?, crc32fast::Hasher::new()));
        writeln!(file, "{format}")?;
        encode(&mut file).map_err(|cause| std::io::Error::other(deepest(&cause)))?;
        let Summing(mut file, sum) = file.into_inner()?;
        file.write_all(&sum.finalize().to_le_bytes())
    };
    write().map_err(|cause| Error::unwritable(path, cause))
}

fn deepest(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), deepest)
}

/// Reads a value that is whole and in `format`.
pub fn read<T: DeserializeOwned>(path: &Path, format: &str) -> Result<T> {
    let bytes = std::fs::read(path).map_err(|cause| Error::unreadable(path, cause))?;
    let damaged = || Error::input("is damaged", "Run its config again").in_file(path);
    let (whole, _) = bytes
        .split_last_chunk()
        .filter(|(whole, sum)| crc32fast::hash(whole).to_le_bytes() == **sum)
        .ok_or_else(damaged)?;
    let body = whole.strip_prefix(format!("{format}\n").as_bytes());
    let body =
        body.ok_or_else(|| Error::input("was written by a later icemass", "Upgrade icemass").in_file(path))?;
    rmp_serde::from_slice(body).map_err(|_| damaged())
}

/// The SHA-256 of all that can be read, in hexadecimal.
pub fn sha256(mut from: impl Read) -> std::io::Result<String> {
    let mut sum = Sha256::new();
    let mut buffer = vec![0; 1 << 18];
    loop {
        match from.read(&mut buffer)? {
            0 => return Ok(format!("{:x}", sum.finalize())),
            count => sum.update(&buffer[..count]),
        }
    }
}
