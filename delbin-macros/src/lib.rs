//! The macros of Delbin. Use them through the `delbin` crate, which documents them.
#![forbid(unsafe_code)]

mod expand;
mod generate;
mod input;
mod origin;
mod report;
#[cfg(test)]
mod tests;

use proc_macro::TokenStream;

#[allow(missing_docs, reason = "documented where `delbin` exports it")]
#[proc_macro]
pub fn delbin(tokens: TokenStream) -> TokenStream {
    expand::guarded(|| input::invocation(tokens.into())).into()
}

#[allow(missing_docs, reason = "documented where `delbin` exports it")]
#[proc_macro_derive(Delbin, attributes(delbin))]
pub fn derive_delbin(tokens: TokenStream) -> TokenStream {
    expand::guarded(|| input::derive(tokens.into())).into()
}
