//! The `icemass` command.

mod cli;

use clap::Parser;
use std::io::Write;
use std::process::ExitCode;

fn main() -> ExitCode {
    let outcome =
        cli::Cli::parse().execute().and_then(|text| match std::io::stdout().write_all(text.as_bytes()) {
            // A reader such as `head` may stop early.
            Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
                Err(icemass::Error::unwritable("standard output".as_ref(), cause))
            }
            _ => Ok(()),
        });
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            cli::tell(&format!("error: {error}"));
            ExitCode::from(if error.is_input() { 2 } else { 1 })
        }
    }
}
