//! The `delbin` command.

fn main() -> std::process::ExitCode {
    delbin_cli::run()
}
