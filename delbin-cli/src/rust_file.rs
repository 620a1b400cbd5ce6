//! A `LAYOUT` that is Rust code. The macros' own code reads it, and its places are traced back to the file.

use std::path::{Path, PathBuf};

use delbin_core::{Code, Compilation, Source, Span, Target};
use delbin_generator::{Found, Origin};
use delbin_interpreter::__private::Problem;

use crate::report::{Failure, Reporter};
use crate::traces::{Trace, Traces};

pub fn is_rust(path: &Path) -> bool {
    path.extension().is_some_and(|it| it == "rs")
}

/// The layouts of a file, of which there is at least one.
pub fn layouts(code: &Source, path: &Path, reporter: &mut Reporter) -> Result<Vec<Found>, Failure> {
    let path = std::path::absolute(path).map_err(|error| Problem::io(&code.name, false, &error))?;
    let mut folders = path.ancestors().skip(1);
    let root = folders.clone().find(|it| it.join("Cargo.toml").is_file()).or(folders.next());
    if code.text.len() > delbin_core::MAX_SOURCE {
        return Err(Problem::new(Code::Limit, "a layout and its imports may have 4 MiB of text").into());
    }
    let found = delbin_generator::layouts(&code.text, root.unwrap_or(&path));
    let found = found.map_err(|error| refuse(error, code, reporter))?;
    if found.is_empty() {
        let help =
            "write one with `#[derive(Delbin)]`, `#[delbin::layout]` or `delbin!`, outside tests and macros";
        return Err(Problem::new(Code::UnknownName, format!("{} holds no layout", code.name))
            .help(help)
            .into());
    }
    Ok(found)
}

/// The one that has the struct of that name, or else the last.
pub fn choose(mut all: Vec<Found>, name: Option<&str>, code: &Source, reporter: &Reporter) -> Found {
    if name.is_some_and(|name| all.iter().any(|it| it.declares(name))) {
        all.retain(|it| name.is_some_and(|name| it.declares(name)));
    }
    let last = all.pop().expect("there is a layout");
    if !all.is_empty() {
        let message = format!(
            "using the last of {} layouts, at {}:{}",
            all.len() + 1,
            code.name,
            last.span.start().line
        );
        reporter.warning(&message, name.is_none().then(|| "choose with --struct".into()));
    }
    last
}

/// Also gives the other files that were read. The reporter gets the way back to `code`.
pub fn compile(
    found: Found,
    code: &Source,
    reporter: &mut Reporter,
) -> Result<(Compilation, Vec<PathBuf>), Failure> {
    let mut input = found.input.map_err(|error| refuse(error, code, reporter))?;
    let mut compilation =
        delbin_core::compile_for(Target::Interpreter, input.source, &mut input.files, &input.fixed);
    let trace = |(origin, source): (&Origin, &Source)| match origin {
        Origin::Tokens(table) => {
            Some(Trace::Tokens(table.0.iter().map(|(start, span)| (*start, span.byte_range())).collect()))
        }
        Origin::Literal(_) if source.name != delbin_generator::INLINE => None,
        Origin::Literal(span) => {
            let (bytes, written) = (span.byte_range(), span.source_text().unwrap_or_default());
            Some(
                written
                    .find(&source.text)
                    .map_or(Trace::Whole(bytes.clone()), |at| Trace::Verbatim(bytes.start + at)),
            )
        }
    };
    let texts = input.origins.iter().zip(&compilation.sources).map(trace).collect();
    reporter.traces = Traces { file: compilation.sources.len() as u32, texts };
    compilation.sources.push(code.clone());
    Ok((compilation, input.files.paths().to_vec()))
}

/// Prints the macro's errors, which are `[code] message` with a line of help.
fn refuse(errors: delbin_generator::Error, code: &Source, reporter: &mut Reporter) -> Failure {
    (reporter.sources, reporter.traces) = (vec![code.clone()], Traces::default());
    for error in errors {
        let (text, bytes) = (error.to_string(), error.span().byte_range());
        let (why, help) =
            text.split_once("\nhelp: ").map_or((&*text, None), |(why, help)| (why, Some(help.into())));
        let coded = Code::ALL.iter().find_map(|code| Some((*code, why.strip_prefix(&format!("[{code}] "))?)));
        let (code, why) = coded.unwrap_or((Code::Syntax, why));
        let span = (!bytes.is_empty() || bytes.start > 0).then_some(Span {
            file: 0,
            start: bytes.start as u32,
            end: bytes.end as u32,
        });
        reporter.problem(&Problem { help, span, ..Problem::new(code, why) });
    }
    Failure::Silent
}
