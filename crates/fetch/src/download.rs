//! Files, a few at a time. Each is whole, or under a hidden name from which the next attempt resumes.

use super::client::{Client, Failure, LOG_IN, header, patiently};
use super::search::Granule;
use icemass_core::{Error, Progress, Result};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use url::Url;

/// Enough to fill a line, and few enough to be polite.
const AT_ONCE: usize = 4;
/// So many failures in a row are the server's or the login's, and no granule's.
const MAX_IN_A_ROW: usize = 20;
/// A refused login is not tried this often, which could lock the account.
const MAX_REFUSALS_IN_A_ROW: usize = 3;
const LISTED: usize = 20;

/// What has been done so far.
#[derive(Default)]
struct Downloads {
    started: usize,
    done: usize,
    failures: BTreeMap<usize, Error>,
    /// Since the last success: all failures, and the refusals among them.
    in_a_row: [usize; 2],
}

/// Downloads every granule that can be, and then fails if any could not.
pub(super) fn all(
    client: &Client,
    granules: &BTreeMap<String, Granule>,
    folder: &Path,
    progress: &dyn Progress,
) -> Result<()> {
    let granules = Vec::from_iter(granules);
    let tally = Mutex::new(Downloads::default());
    let locked = || tally.lock().unwrap_or_else(PoisonError::into_inner);
    // Returns whether there was one to try.
    let try_next = || {
        let mut tally = locked();
        let number = tally.started;
        let [failures, refusals] = tally.in_a_row;
        if number == granules.len() || failures >= MAX_IN_A_ROW || refusals >= MAX_REFUSALS_IN_A_ROW {
            return false;
        }
        tally.started += 1;
        drop(tally);
        let (name, granule) = granules[number];
        let outcome = download(client, &granule.url, folder, name);
        let mut tally = locked();
        match outcome {
            Ok(()) => (tally.done, tally.in_a_row) = (tally.done + 1, [0; 2]),
            Err(error) => {
                tally.in_a_row = [tally.in_a_row[0] + 1, tally.in_a_row[1] + usize::from(error.is_input())];
                tally.failures.insert(number, error);
            }
        }
        progress.advance(1);
        true
    };
    // One at a time until the login has worked, and has left its cookie for the rest.
    let has_worked = || locked().done > 0;
    while !has_worked() && try_next() {}
    std::thread::scope(|scope| (0..AT_ONCE).for_each(|_| drop(scope.spawn(|| while try_next() {}))));

    let Downloads { started, done, failures, .. } = std::mem::take(&mut *locked());
    let Some(first) = failures.values().next() else { return Ok(()) };
    if granules.len() == 1 {
        return Err(first.clone());
    }
    let untried = match granules.len() - started {
        0 => String::new(),
        count => format!(", and {count} were not tried after so many failures in a row"),
    };
    let cause =
        format!("{} of {} granules failed; {done} were downloaded{untried}", failures.len(), granules.len());
    let error = if failures.values().all(Error::is_input) { Error::input } else { Error::other };
    let more = (failures.len() > LISTED).then(|| format!("and {} more", failures.len() - LISTED));
    Err(error(cause, "Run it again, which fetches only what is missing")
        .listing(failures.values().take(LISTED))
        .listing(more))
}

fn download(client: &Client, url: &Url, folder: &Path, name: &str) -> Result<()> {
    let path = folder.join(name);
    let partial = folder.join(format!(".{name}.partial"));
    let unwritable = |cause| Error::unwritable(&partial, cause);
    let mut file = fs::create_dir_all(folder)
        .and_then(|()| File::options().create(true).append(true).open(&partial))
        .map_err(unwritable)?;
    if let Err(fs::TryLockError::WouldBlock) = file.try_lock() {
        return Err(
            Error::other("is being downloaded by another icemass", "Wait for that one to end").in_file(&path)
        );
    }
    if let Err(error) = patiently(|| attempt(client, url, &mut file, &partial)) {
        if file.metadata().is_ok_and(|has| has.len() == 0) {
            fs::remove_file(&partial).map_err(unwritable)?;
        }
        return Err(error.in_file(&path));
    }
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
    let mut body = answer.body_mut().as_reader();
    let mut buffer = vec![0; 1 << 16];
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
