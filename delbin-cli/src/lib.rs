//! The `delbin` command: arguments, files and presentation around `delbin-interpreter`.
#![deny(unsafe_code)]

mod arguments;
mod commands;
mod compiled;
mod deliver;
mod draft;
mod encode;
mod export;
mod export_key;
mod extract;
mod flag_values;
mod gaps;
mod given;
mod ignored;
mod input;
mod key_flags;
mod keys;
mod linked;
mod list_flags;
mod lists;
mod output;
mod overwrite;
mod padding;
mod past_end;
mod placed;
mod progress;
mod reading;
mod report;
mod rust_file;
mod seal;
mod show;
mod signing;
mod start;
mod text;
mod traces;
mod variables;

use std::process::ExitCode;

#[doc(hidden)]
pub use lists::read_rows as __read_rows;
use report::{Failure, Reporter};

/// Runs the command on this process's arguments and streams. Help and mistakes in usage end the process.
pub fn run() -> ExitCode {
    // Otherwise glibc reserves up to 128 MiB for the compiler's thread, which never runs beside this one.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code, reason = "the standard library cannot tune `malloc`")]
    // SAFETY: it takes two plain numbers, and locks what it changes.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
    let mut reporter = Reporter::default();
    match commands::run(arguments::parse(&mut reporter), &mut reporter) {
        Ok(()) | Err(Failure::Silent) => {}
        Err(Failure::Error(error)) => error.__problems().iter().for_each(|problem| reporter.problem(problem)),
    }
    reporter.finish();
    progress::clear();
    if reporter.failed { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}
