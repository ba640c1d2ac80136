//! The tutorial, word for word.

use crate::support::{Outcome, Scratch};
use std::path::Path;

#[test]
fn the_tutorials_commands_work_and_leave_the_files_that_it_names() {
    let (scratch, text) = (Scratch::new(), include_str!("../docs/tutorial.md"));
    let script: String =
        text.split("```sh\n").skip(1).map(|block| block.split_once("```").unwrap().0).collect();
    // Another binary, such as an installed one, may be named.
    let binary = std::env::var("ICEMASS_BINARY").unwrap_or(env!("CARGO_BIN_EXE_icemass").to_owned());
    let path =
        format!("{}:{}", Path::new(&binary).parent().unwrap().display(), std::env::var("PATH").unwrap());
    Outcome::of(scratch.command("bash", "-euc").arg(&script).env("PATH", path)).succeeded();
    let named: Vec<&str> =
        text.split('`').filter(|words| words.starts_with("practice/") && !words.contains(' ')).collect();
    assert!(named.len() > 8);
    named.into_iter().for_each(|name| assert!(scratch.path(name).exists(), "{name}"));
}
