//! What a failed download leaves under a file's name.

use icemass_core::{Error, Result};

/// Refuses a file whose start shows that it only stands in for the data.
pub(crate) fn refuse(start: &str) -> Result<()> {
    let start: String = start.trim_start().chars().take(600).flat_map(char::to_lowercase).collect();
    let has = |words: &[&str]| words.iter().any(|word| start.contains(word));
    let is_brief = start.len() < 300 && start.lines().count() <= 3;
    let what = if start.starts_with('<') && has(&["<!doctype html", "<html", "<head>", "<body"]) {
        "a web page (HTML), probably a login or an error"
    } else if start.starts_with('<') && has(&["<error>", "<errors>"]) {
        "a server's error message"
    } else if is_brief
        && !start.starts_with('#')
        && has(&["access denied", "unauthorized", "403 forbidden", "404 not found"])
    {
        "a server's refusal, probably for want of a login"
    } else if start.starts_with("version https://git-lfs") {
        return Err(Error::input(
            "is a pointer of Git LFS, and not the data",
            "Download it with `git lfs pull`",
        ));
    } else {
        return Ok(());
    };
    Err(Error::input(format!("is {what}, and not the data"), "Log in to its archive, and download it again"))
}
