//! The `LAYOUT` argument, read and compiled.

use std::fs::File;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use delbin_core::layout::{Shape, Type, TypeId};
use delbin_core::{Compilation, Layout, Source};
use delbin_interpreter::__private::{Problem, builtin, compile, find_struct, read_source};
use delbin_interpreter::Error;

use crate::arguments::{Arguments, Subject};
use crate::input::standard_input;
use crate::report::{Failure, Reporter};
use crate::rust_file;

fn read(path: &Path) -> Result<(Source, Option<&Path>), Error> {
    let name = path.to_string_lossy();
    let unreadable = |error| Problem::io(&name, false, &error);
    if let Some(name) = name.strip_prefix("builtin:") {
        return Ok((builtin(name)?, None));
    }
    if name == "-" {
        return Ok((read_source("<stdin>", standard_input()?).map_err(unreadable)?, None));
    }
    let source = File::open(path).and_then(|file| read_source(&name, file)).map_err(|error| {
        if Source::builtin_names().any(|known| known == name) {
            return unreadable(error).help(format!("did you mean `builtin:{name}`?"));
        }
        unreadable(error).suggest(&name, Arguments::command().get_subcommands().map(clap::Command::get_name))
    })?;
    Ok((source, Some(path)))
}

/// Compiles a layout and prints its diagnostics. Also gives the files that it was read from. `name` is a struct
/// that says which layout of a Rust file is meant.
pub fn load(
    path: &Path,
    name: Option<&str>,
    reporter: &mut Reporter,
) -> Result<(Layout, Vec<PathBuf>), Failure> {
    let (source, file) = read(path)?;
    let (compilation, mut files) = if rust_file::is_rust(path) {
        let found = rust_file::choose(rust_file::layouts(&source, path, reporter)?, name, &source, reporter);
        rust_file::compile(found, &source, reporter)?
    } else {
        reporter.traces = Default::default();
        compile(source, file)
    };
    files.extend((path == Path::new("-") || rust_file::is_rust(path)).then(|| path.to_owned()));
    Ok((report(compilation, reporter)?, files))
}

/// Prints the diagnostics of each layout in a file.
pub fn check(path: &Path, reporter: &mut Reporter) -> Result<(), Failure> {
    if !rust_file::is_rust(path) {
        return load(path, None, reporter).map(drop);
    }
    let (source, _) = read(path)?;
    let mut outcome = Ok(());
    for found in rust_file::layouts(&source, path, reporter)? {
        let compiled = rust_file::compile(found, &source, reporter);
        outcome = outcome.and(compiled.and_then(|(compilation, _)| report(compilation, reporter).map(drop)));
    }
    outcome
}

fn report(compilation: Compilation, reporter: &mut Reporter) -> Result<Layout, Failure> {
    reporter.sources = compilation.sources;
    compilation.diagnostics.into_iter().for_each(|diagnostic| reporter.problem(&diagnostic.into()));
    reporter.failed |= compilation.layout.is_none();
    compilation.layout.ok_or(Failure::Silent)
}

/// Compiles a layout and picks its struct.
pub fn load_struct(
    subject: &Subject,
    reporter: &mut Reporter,
) -> Result<(Layout, TypeId, Vec<PathBuf>), Failure> {
    let (layout, files) = load(&subject.layout, subject.name.as_deref(), reporter)?;
    let id = find_struct(&layout, subject.name.as_deref())?;
    let holds_it = |ty: &&Type| {
        ty.fields.iter().any(|field| matches!(field.shape, Shape::Struct { of: Some(of), .. } if layout.types[of].item.span == layout.types[id].item.span))
    };
    if let (None, Some(outer)) = (&subject.name, layout.types.iter().rev().find(holds_it)) {
        let (last, outer) = (&layout.types[id].item.name, &outer.item.name);
        let help = format!("declare `{outer}` last, or choose with --struct");
        reporter
            .warning(&format!("using `{last}`, the last struct, though `{outer}` contains it"), Some(help));
    }
    Ok((layout, id, files))
}
