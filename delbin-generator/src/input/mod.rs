//! What the macros are given, as layout text.

mod constants;
mod derive;
mod files;
mod flatten;
mod invocation;
mod module;
mod rust_file;

use delbin_core::Source;
use proc_macro2::TokenStream;

use crate::origin::Origin;

pub use derive::{Derived, RustEnum, RustStruct, derive};
pub use files::Files;
pub use invocation::invocation;
pub use module::Module;
pub use rust_file::{Found, layouts};

/// A layout to compile.
pub struct Input {
    /// Its text.
    pub source: Source,
    /// The variables of `env(..)`.
    pub fixed: Vec<(String, Source)>,
    /// Where `source`, then each of `fixed`, came from.
    pub origins: Vec<Origin>,
    /// The path of the `delbin` crate.
    pub krate: TokenStream,
    /// What reads its imports.
    pub files: Files,
    pub(crate) derived: Option<Derived>,
}

/// What messages call a layout that has no file.
pub const INLINE: &str = "layout";
