//! What Delbin's macros do: tokens in, Rust out. Internal to Delbin, and free to change in any release.
//!
//! Cargo starts on a library before its dependencies are finished, and on a macro crate only after.
#![forbid(unsafe_code)]
#![doc(hidden)]

mod expand;
mod generate;
mod input;
mod origin;
mod report;

use proc_macro2::TokenStream;

/// Expands `delbin!`.
pub fn invocation(tokens: TokenStream) -> TokenStream {
    expand::guarded(|| input::invocation(tokens))
}

/// Expands `#[derive(Delbin)]`.
pub fn derive(tokens: TokenStream) -> TokenStream {
    expand::guarded(|| input::derive(tokens))
}
