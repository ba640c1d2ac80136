//! Publishing a set of files whole or not at all, and the one guard of every command that writes.

use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use icemass_core::{Error, Result};
use tempfile::TempDir;

/// Files being written in a hidden folder, to be moved into place together.
///
/// A hidden list beside them records the set, so that the next set replaces exactly these.
/// It replaces no other file, and never an input.
pub struct Staging {
    set: Set,
    scratch: TempDir,
    names: Mutex<BTreeSet<String>>,
    inputs: HashSet<PathBuf>,
    /// Files that icemass wrote, though not as this set.
    adopted: HashSet<PathBuf>,
    /// Sets that this one makes out of date.
    outdated: Vec<Set>,
}

/// A set of files that was published, as its list tells.
struct Set {
    folder: PathBuf,
    list: PathBuf,
}

impl Set {
    fn new(folder: &Path, name: &str) -> Self {
        Self { folder: folder.to_owned(), list: folder.join(format!(".icemass-{name}")) }
    }

    fn names(&self) -> BTreeSet<String> {
        let is_inside =
            |name: &&str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        let list = fs::read_to_string(&self.list).unwrap_or_default();
        list.lines().filter(is_inside).map(str::to_owned).collect()
    }

    fn paths(&self) -> Vec<PathBuf> {
        self.names().iter().map(|name| self.folder.join(name)).collect()
    }

    fn remove(&self) -> Result<()> {
        for path in self.paths().iter().rev().chain([&self.list]).filter(|path| path.is_file()) {
            fs::remove_file(path).map_err(|cause| Error::unwritable(path, cause))?;
        }
        Ok(())
    }
}

fn resolved(paths: &[PathBuf]) -> HashSet<PathBuf> {
    paths.iter().filter_map(|path| path.canonicalize().ok()).collect()
}

fn is_among(path: &Path, resolved: &HashSet<PathBuf>) -> bool {
    path.canonicalize().is_ok_and(|path| resolved.contains(&path))
}

fn refuse_inputs(paths: &[PathBuf], inputs: &HashSet<PathBuf>) -> Result<()> {
    match paths.iter().find(|path| is_among(path, inputs)) {
        Some(path) => {
            let fix = "Move it, or choose another `output` or `--out`";
            Err(Error::input("is an input, and the results would replace it", fix).in_file(path))
        }
        None => Ok(()),
    }
}

impl Staging {
    /// Prepares to write the set of files called `set` into `folder`. It is made from `inputs`.
    pub fn new(folder: &Path, set: &str, inputs: &[PathBuf]) -> Result<Self> {
        let create = || {
            fs::create_dir_all(folder)
                .and_then(|()| tempfile::Builder::new().prefix(".partial-").tempdir_in(folder))
        };
        Ok(Self {
            set: Set::new(folder, set),
            scratch: create().map_err(|cause| Error::unwritable(folder, cause))?,
            names: Mutex::default(),
            inputs: resolved(inputs),
            adopted: HashSet::new(),
            outdated: Vec::new(),
        })
    }

    /// The files of the set called `set` in `folder`; `None` if it has no list there.
    pub fn listed(folder: &Path, set: &str) -> Option<Vec<PathBuf>> {
        let set = Set::new(folder, set);
        set.list.is_file().then(|| set.paths())
    }

    /// Lets it replace some more files, which icemass is known to have written.
    pub fn adopt(&mut self, paths: &[PathBuf]) {
        self.adopted.extend(resolved(paths));
    }

    /// Has it remove the set called `set` from `folder`, which was made from the files that it replaces.
    pub fn outdate(&mut self, folder: &Path, set: &str) {
        let set = Set::new(folder, set);
        self.adopt(&set.paths());
        self.outdated.push(set);
    }

    /// Where to write the file that will be `name`, a path within the folder.
    pub fn path(&self, name: &str) -> Result<PathBuf> {
        let path = self.scratch.path().join(name);
        create_parent(&path).map_err(|cause| Error::unwritable(&path, cause))?;
        self.names.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).insert(name.to_owned());
        Ok(path)
    }

    /// Writes a text file.
    pub fn text(&self, name: &str, text: &str) -> Result<()> {
        fs::write(self.path(name)?, text)
            .map_err(|cause| Error::unwritable(&self.set.folder.join(name), cause))
    }

    /// Writes a JSON file.
    pub fn json(&self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        let text = serde_json::to_string_pretty(value)
            .map_err(|cause| Error::unwritable(&self.set.folder.join(name), cause))?;
        self.text(name, &(text + "\n"))
    }

    /// Has `write` write into a subfolder of the set.
    pub fn inside<T>(&self, folder: &str, write: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        let inner = Self::new(&self.scratch.path().join(folder), folder, &[])?;
        let written = write(&inner)?;
        inner.names().iter().try_for_each(|name| self.path(&format!("{folder}/{name}")).map(drop))?;
        inner.publish("").map(|()| written)
    }

    /// The files written so far.
    pub fn names(&self) -> BTreeSet<String> {
        self.names.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).clone()
    }

    /// Where they will be.
    pub fn destinations(&self) -> Vec<PathBuf> {
        self.names().iter().map(|name| self.set.folder.join(name)).collect()
    }

    /// Removes what killed writers left in `folder`. No other may be at work there.
    pub fn sweep(folder: &Path) {
        let left = fs::read_dir(folder)
            .into_iter()
            .flatten()
            .flatten()
            .filter(|entry| entry.file_name().to_string_lossy().starts_with(".partial-"));
        left.for_each(|entry| drop(fs::remove_dir_all(entry.path())));
    }

    /// Removes the set called `set` from `folder`, if it has one and that holds none of some `inputs`.
    pub fn withdraw(folder: &Path, set: &str, inputs: &[PathBuf]) -> Result<()> {
        let set = Set::new(folder, set);
        refuse_inputs(&set.paths(), &resolved(inputs))?;
        set.remove()
    }

    /// Refuses to replace or remove an input, or a file that holds anything and is not known to be icemass's.
    fn guard(&self) -> Result<()> {
        let destinations = self.destinations();
        let removed = self.outdated.iter().chain([&self.set]).flat_map(Set::paths);
        refuse_inputs(&removed.chain(destinations.iter().cloned()).collect::<Vec<_>>(), &self.inputs)?;

        let earlier: HashSet<PathBuf> = self.set.paths().into_iter().collect();
        let is_foreign = |path: &&PathBuf| {
            let has_content = path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
            has_content && !earlier.contains(*path) && !is_among(path, &self.adopted)
        };
        let foreign: Vec<&PathBuf> = destinations.iter().filter(is_foreign).collect();
        let Some((first, others)) = foreign.split_first() else { return Ok(()) };
        let error = Error::input(
            "is in the way, and this command did not write it",
            "Move it, or choose another `output` or `--out`",
        );
        Err(error
            .in_file(first)
            .listing(others.iter().take(10).map(|path| format!("so is {}", path.display()))))
    }

    /// Replaces the earlier set. `last` goes first and arrives last, so its presence marks a whole set.
    pub fn publish(self, last: &str) -> Result<()> {
        self.guard()?;
        self.outdated.iter().try_for_each(Set::remove)?;
        let Set { folder, list } = &self.set;
        let names = self.names();
        let earlier = self.set.names();
        let write_list = |names: Vec<&String>| {
            let partial = self.scratch.path().join(".list");
            fs::write(&partial, names.iter().map(|name| format!("{name}\n")).collect::<String>())?;
            fs::rename(partial, list)
        };
        let publish = || {
            write_list(names.union(&earlier).collect())?;
            // Whatever needs room or time comes first. Moving files aside needs neither, and removing large ones would.
            names.iter().try_for_each(|name| create_parent(&folder.join(name)))?;
            let old = names.get(last).into_iter().chain(&earlier).map(|name| folder.join(name));
            for (number, path) in old.filter(|path| path.is_file()).enumerate() {
                fs::rename(path, self.scratch.path().join(format!(".old-{number}")))?;
            }
            for name in names.iter().filter(|name| *name != last).chain(names.get(last)) {
                fs::rename(self.scratch.path().join(name), folder.join(name))?;
            }
            // The longer list is as safe, should the disk be full.
            write_list(names.iter().collect()).or(Ok::<_, std::io::Error>(()))
        };
        publish().map_err(|cause| Error::unwritable(folder, cause))
    }
}

fn create_parent(path: &Path) -> std::io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}

/// Writes one text file as a set of its own.
pub fn whole_text(path: &Path, text: &str, inputs: &[PathBuf]) -> Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    // A device such as /dev/stdout must be written to, not replaced.
    if name.is_empty() || path == Path::new("/dev/stdout") || (path.exists() && !path.is_file()) {
        return fs::write(path, text).map_err(|cause| Error::unwritable(path, cause));
    }
    let staging = Staging::new(&path.with_file_name("."), &format!("file-{name}"), inputs)?;
    staging.text(&name, text)?;
    staging.publish(&name)
}
