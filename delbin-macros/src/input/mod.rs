//! What the macros are given, as layout text.

mod derive;
mod files;
mod flatten;
mod invocation;

use delbin_core::Source;
use proc_macro2::{Span, TokenStream};

pub use derive::{Derived, derive};
pub use files::Files;
pub use flatten::SpanTable;
pub use invocation::invocation;

/// A layout to compile.
pub struct Input {
    pub source: Source,
    /// The variables of `env(..)`.
    pub fixed: Vec<(String, Source)>,
    /// Where `source`, then each of `fixed`, came from.
    pub origins: Vec<Origin>,
    /// The path of the `delbin` crate.
    pub krate: TokenStream,
    pub files: Files,
    pub derived: Option<Derived>,
}

/// The Rust code that a source stands for.
pub enum Origin {
    /// Tokens, each of which can be underlined.
    Tokens(SpanTable),
    /// A string that holds the text or names its file.
    Literal(Span),
}

/// What messages call a layout that has no file.
const INLINE: &str = "layout";
