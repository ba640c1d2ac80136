//! One file, whole or under a hidden name from which the next attempt resumes.

use super::client::{Client, Failure, LOG_IN, header, patiently};
use icemass_core::{Error, Result};
use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;
use url::Url;

pub(super) fn download(client: &Client, url: &Url, folder: &Path, name: &str) -> Result<()> {
    let (path, partial) = (folder.join(name), folder.join(format!(".{name}.partial")));
    let unwritable = |cause| Error::unwritable(&partial, cause);
    let mut file = fs::create_dir_all(folder)
        .and_then(|()| File::options().create(true).append(true).open(&partial))
        .map_err(unwritable)?;
    if let Err(fs::TryLockError::WouldBlock) = file.try_lock() {
        return Err(
            Error::other("is being downloaded by another icemass", "Wait for that one to end").in_file(&path)
        );
    }
    patiently(|| attempt(client, url, &mut file, &partial)).map_err(|error| error.in_file(&path))?;
    file.sync_all().and_then(|()| fs::rename(&partial, &path)).map_err(unwritable)
}

/// The first byte and the whole length in `bytes 100-199/200`.
fn content_range(text: &str) -> Option<(u64, u64)> {
    let (range, length) = text.strip_prefix("bytes ")?.split_once('/')?;
    Some((range.split_once('-')?.0.parse().ok()?, length.parse().ok()?))
}

fn attempt(client: &Client, url: &Url, file: &mut File, partial: &Path) -> std::result::Result<(), Failure> {
    let unwritable = |cause| Error::unwritable(partial, cause);
    let broken = |why: &str| Failure::Passing(why.to_owned(), None);
    let had = file.metadata().map_err(unwritable)?.len();
    let mut answer = client.get(url, (had > 0).then(|| ("Range", format!("bytes={had}-"))).as_slice())?;
    if header(&answer, "content-type").is_some_and(|kind| kind.starts_with("text/html"))
        && answer.status() != 416
    {
        return Err(Error::input(
            "the server sends a web page in place of the granule, which is its login",
            LOG_IN,
        )
        .into());
    }
    let length = match (answer.status().as_u16(), header(&answer, "content-range").and_then(content_range)) {
        (206, Some((first, length))) if first == had => Some(length),
        (200, _) => file.set_len(0).map(|()| answer.body().content_length()).map_err(unwritable)?,
        _ => {
            return file
                .set_len(0)
                .map_err(|cause| unwritable(cause).into())
                .and(Err(broken("the server cannot resume")));
        }
    };
    let (mut body, mut buffer) = (answer.body_mut().as_reader(), vec![0; 1 << 16]);
    while let count @ 1.. = body.read(&mut buffer).map_err(|_| broken("the transfer breaks off"))? {
        file.write_all(&buffer[..count]).map_err(unwritable)?;
    }
    let has = file.metadata().map_err(unwritable)?.len();
    if has == 0 || length.is_some_and(|length| length != has) {
        Err(broken("the transfer ends early"))
    } else {
        Ok(())
    }
}
