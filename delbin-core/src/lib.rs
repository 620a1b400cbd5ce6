//! Delbin's compiler front end: text in, a [`Layout`] and diagnostics out.
//!
//! Internal to Delbin, and free to change in any release. To run a layout from a program, use
//! `delbin-interpreter`.
#![forbid(unsafe_code)]
#![doc(hidden)]

#[macro_use]
mod diagnostic;

mod budget;
mod check;
mod compiled;
mod ids;
pub mod layout;
mod load;
mod lower;
mod model;
pub mod names;
mod plan;
pub mod program;
mod source;
mod stack;
mod syntax;

pub use compiled::{Layout, Lowered};
pub use diagnostic::{Code, Diagnostic, nearest};
pub use lower::{Change, Job};
pub use model::Target;
pub use source::{Loader, MAX_SOURCE, Source, Span};

/// What compiling gives.
#[derive(Debug)]
pub struct Compilation {
    /// The first file, the fixed variables and the imports, as spans number them.
    pub sources: Vec<Source>,
    /// Errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// The layout, unless there is an error.
    pub layout: Option<Layout>,
}

/// Compiles a layout for generated code. `fixed` gives variables their values now, each as the text of an
/// expression.
pub fn compile(source: Source, loader: &mut dyn Loader, fixed: &[(String, Source)]) -> Compilation {
    compile_for(Target::Rust, source, loader, fixed)
}

/// Compiles a layout.
pub fn compile_for(
    target: Target,
    source: Source,
    loader: &mut dyn Loader,
    fixed: &[(String, Source)],
) -> Compilation {
    let mut sink = diagnostic::Sink::default();
    let loaded = load::load(source, loader, fixed, &mut sink);
    let items = stack::deep(&mut || check::check(&loaded, target, &mut sink));
    let layout = (sink.errors == 0).then(|| Layout::new(items));

    Compilation { sources: loaded.sources, diagnostics: sink.finish(), layout }
}
