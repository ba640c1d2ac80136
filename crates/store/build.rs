//! Gives the program a checksum of its own source, so that a run never reuses what other code computed.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

fn add(path: &Path, sum: &mut DefaultHasher) {
    let mut inside: Vec<_> =
        path.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    inside.sort();
    inside.iter().for_each(|path| add(path, sum));
    std::fs::read(path).ok().hash(sum);
}

fn main() {
    let mut sum = DefaultHasher::new();
    for path in ["..", "../../Cargo.lock"] {
        println!("cargo::rerun-if-changed={path}");
        add(Path::new(path), &mut sum);
    }
    println!("cargo::rustc-env=ICEMASS_SOURCE={:016x}", sum.finish());
}
