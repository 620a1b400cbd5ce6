//! Diagnostics on standard error.

use std::cell::Cell;
use std::io::{self, Write};

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use delbin_core::{Code, Source, Span};
use delbin_interpreter::__private::Problem;
use delbin_interpreter::Error;

use crate::text::{count, inert, is_active};
use crate::traces::Traces;

/// Why a command ends early.
pub enum Failure {
    Error(Error),
    /// There is nothing more to say: the errors are printed, or the reader of the output has gone.
    Silent,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Error(problem.into())
    }
}

/// Errors in reading are given their file's name where they arise, so a bare one is the output's.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::Silent,
            _ => Problem::io("the output", true, &error).into(),
        }
    }
}

#[derive(Default)]
pub struct Reporter {
    /// The files that spans refer to.
    pub sources: Vec<Source>,
    pub traces: Traces,
    /// Whether the exit status is 1.
    pub failed: bool,
    pub deny_warnings: bool,
    warnings: Cell<u64>,
    is_muted: bool,
}

impl Reporter {
    /// One that only counts.
    pub fn muted() -> Self {
        Self { is_muted: true, ..Self::default() }
    }

    pub fn warnings(&self) -> u64 {
        self.warnings.get()
    }

    pub fn problem(&mut self, problem: &Problem) {
        self.failed |= !problem.code.is_warning();
        *self.warnings.get_mut() += u64::from(problem.code.is_warning());
        let level = if problem.code.is_warning() { Level::WARNING } else { Level::ERROR };
        let title = level.primary_title(inert(&problem.message())).id(problem.code.as_str());
        let helps = flags(problem).into_iter().chain(problem.help.clone());
        self.print(
            Group::with_title(title)
                .elements(problem.span.and_then(|span| self.excerpt(self.traces.follow(span))))
                .elements(helps.map(|help| Level::HELP.message(inert(&help)))),
        );
    }

    pub fn warning(&self, message: &str, help: Option<String>) {
        self.warnings.set(self.warnings.get() + 1);
        let help = help.map(|help| Level::HELP.message(inert(&help)));
        self.print(Group::with_title(Level::WARNING.primary_title(inert(message))).elements(help));
    }

    /// Warns that a flag has no effect.
    pub fn ignored(&self, flag: &str, why: &str) {
        self.warning(&format!("{flag} is ignored: {why}"), None);
    }

    pub fn note(&self, message: &str) {
        self.print(Group::with_title(Level::NOTE.primary_title(inert(message))));
    }

    /// How many of the warnings so far count as failures.
    pub fn denied(&self) -> u64 {
        if self.deny_warnings { self.warnings.get() } else { 0 }
    }

    /// Ends the command if a warning was denied. It comes before any result that could be taken for success.
    pub fn permit(&self) -> Result<(), Failure> {
        if self.denied() > 0 { Err(Failure::Silent) } else { Ok(()) }
    }

    /// Gives the one error for all denied warnings.
    pub fn finish(&mut self) {
        if self.denied() > 0 {
            let why = format!("--deny-warnings refuses the {} above", count(self.denied(), "warning"));
            self.problem(&Problem::new(Code::InvalidArgument, why));
        }
    }

    fn print(&self, group: Group<'_>) {
        if self.is_muted {
            return;
        }
        crate::progress::clear();
        let width =
            terminal_size::terminal_size_of(io::stderr()).map_or(140, |(width, _)| width.0.max(40).into());
        // With standard error closed there is nobody left to tell.
        _ = writeln!(anstream::stderr(), "{}", Renderer::styled().term_width(width).render(&[group]));
    }

    /// The span's first line, underlined; only its place if the line is too long to be of use.
    fn excerpt(&self, span: Span) -> Option<Element<'static>> {
        let source = self.sources.get(span.file as usize)?;
        // The end of the text is shown after its last word, not on an empty line.
        let last = source.text.trim_end().len();
        let (before, after) = source.text.split_at_checked(span.range().start.min(last))?;
        let (before, after) = (before.rsplit('\n').next()?, after.split('\n').next()?);
        let (line, column) = source.line_and_column(span.range().start.min(last));
        if before.len() + after.len() > 2000 {
            return Some(Origin::path(inert(&source.name)).line(line).char_column(column).into());
        }
        let marked = after.get(..span.range().len()).unwrap_or(after);
        let shown = |text: &str| text.replace(|c| c != '\t' && is_active(c), "\u{FFFD}");
        let start = shown(before).len();
        let snippet =
            Snippet::source(shown(before) + &shown(after)).path(inert(&source.name)).line_start(line);
        Some(snippet.annotation(AnnotationKind::Primary.span(start..start + shown(marked).len())).into())
    }
}

/// The flags that give what is missing.
pub fn flags(problem: &Problem) -> Option<String> {
    let flag = |name: &String| match name.strip_prefix("@address(").and_then(|it| it.strip_suffix(')')) {
        Some(section) => format!("--section-address {section}=ADDRESS"),
        None if name.contains(' ') => {
            format!("--list {}=FILE, or for each item --item {name}", name.split(' ').next().unwrap_or(name))
        }
        None if problem.code == Code::UnknownSection => format!("--section {name}=FILE"),
        None if problem.code == Code::WrongKey => format!("--key {name}=FILE"),
        None => format!("--env {name}=VALUE"),
    };
    let flags: Vec<_> = problem.missing.iter().map(flag).collect();
    (!flags.is_empty()).then(|| format!("give {}", flags.join(" ")))
}
