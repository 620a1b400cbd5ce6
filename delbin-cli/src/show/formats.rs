//! `delbin formats`: the ready-made layouts.

use std::io::Write;

use delbin_core::Source;
use delbin_interpreter::__private::{builtin, compile};

use super::columns::{self, BOLD, wrap};
use crate::report::Failure;

/// Each name, with the first sentence of its main struct's doc comment.
pub fn table(out: &mut dyn Write) -> Result<(), Failure> {
    let width = Source::builtin_names().map(str::len).max().unwrap_or(0) + 2;
    for mut name in Source::builtin_names() {
        let layout = compile(builtin(name)?, None).0.layout;
        let docs = layout.and_then(|layout| Some(super::docs(&layout.types[layout.main?].item, " ")));
        let summary = docs.as_deref().and_then(|docs| docs.split(". ").next()).unwrap_or_default();
        for text in wrap(summary.trim_end_matches('.'), columns::width().saturating_sub(width)) {
            writeln!(out, "{BOLD}{:width$}{BOLD:#}{text}", std::mem::take(&mut name))?;
        }
    }
    Ok(writeln!(out, "\n`delbin layout builtin:NAME` shows the fields and inputs of one.")?)
}
