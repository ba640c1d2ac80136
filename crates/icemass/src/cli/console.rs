//! What the commands say.

use std::io::Write;

/// A command's result, below the run's caveat if it has one.
pub(super) fn below(caveat: Option<&str>, result: String) -> String {
    caveat.map_or(String::new(), |caveat| format!("{caveat}\n")) + &result
}

/// Writes a line to standard error, without the control codes that a user's text might hold.
pub(super) fn tell(line: &str) {
    // With standard error closed there is no one left to tell.
    let _ = writeln!(std::io::stderr(), "{}", line.replace(char::is_control, " "));
}

pub(super) fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
}
