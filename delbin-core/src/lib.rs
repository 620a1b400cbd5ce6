//! Delbin's compiler front end: text in, a [`Layout`] and diagnostics out.
//!
//! Internal to Delbin, and free to change in any release. To run a layout from a program, use
//! `delbin-interpreter`.
#![forbid(unsafe_code)]
#![doc(hidden)]

mod check;
mod diagnostic;
pub mod layout;
mod load;
mod lower;
mod model;
mod source;
mod syntax;

use std::thread;

pub use diagnostic::{Code, Diagnostic, nearest};
pub use layout::Layout;
pub use source::{Loader, MAX_SOURCE, Source, Span};

/// The checker recurses, as deep as its limits allow, so it does not rely on the caller's stack.
const STACK: usize = 32 << 20;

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

/// Who runs the programs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// Generated code: a method always has the inputs that it takes, and reading cannot warn.
    Rust,
    /// The same for a derive, which also encodes.
    Derive,
    /// The interpreter, which learns at run time what its caller gave.
    Interpreter,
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
    let threaded = thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK);
        let worker = worker.spawn_scoped(scope, || check::check(&loaded, target, &mut sink)).ok()?;
        Some(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    let layout = threaded.unwrap_or_else(|| check::check(&loaded, target, &mut sink));
    let layout = (sink.errors == 0).then_some(layout);
    Compilation { sources: loaded.sources, diagnostics: sink.finish(), layout }
}
