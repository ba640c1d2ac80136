//! The `icemass` command.

fn main() -> std::process::ExitCode {
    icemass::main()
}
