//! What the macros are given, as layout text.

mod derive;
mod files;
mod flatten;
mod invocation;

use delbin_core::Source;
use proc_macro2::TokenStream;

use crate::origin::Origin;

pub use derive::{Derived, derive};
pub use files::Files;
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

/// What messages call a layout that has no file.
const INLINE: &str = "layout";
