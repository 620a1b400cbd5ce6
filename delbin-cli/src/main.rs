//! The `delbin` command: arguments, files and presentation around `delbin-interpreter`.
#![forbid(unsafe_code)]

mod arguments;
mod commands;
mod compiled;
mod draft;
mod encode;
mod export;
mod given;
mod image;
mod output;
mod overwrite;
mod placed;
mod progress;
mod report;
mod show;
mod text;
mod variables;

use std::process::ExitCode;

use report::{Failure, Reporter};

fn main() -> ExitCode {
    let mut reporter = Reporter::default();
    match commands::run(arguments::parse(&mut reporter), &mut reporter) {
        Ok(()) | Err(Failure::Closed) => {}
        Err(Failure::Error(error)) => error.__problems().iter().for_each(|problem| reporter.problem(problem)),
    }
    reporter.finish();
    progress::clear();
    if reporter.failed { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}
