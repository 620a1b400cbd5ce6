//! Delbin's compiler front end: text in, a [`Layout`] and diagnostics out.
//!
//! Internal to Delbin, and free to change in any release. To run a layout from a program, use
//! `delbin-interpreter`.
#![forbid(unsafe_code)]
#![doc(hidden)]

mod diagnostic;
pub mod layout;
mod source;

pub use diagnostic::{Code, Diagnostic, nearest};
pub use layout::Layout;
pub use source::{Loader, MAX_SOURCE, Source, Span};

/// What compiling gives.
#[derive(Debug)]
pub struct Compilation {
    /// The first file and its imports, as spans number them.
    pub sources: Vec<Source>,
    /// Errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// The layout, unless there is an error.
    pub layout: Option<Layout>,
}

/// Compiles a layout. `fixed` gives variables their values now, each as the text of an expression.
pub fn compile(source: Source, loader: &mut dyn Loader, fixed: &[(String, Source)]) -> Compilation {
    let _ = (loader, fixed);
    Compilation { sources: vec![source], diagnostics: Vec::new(), layout: None }
}
