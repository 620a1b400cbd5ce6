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

use input::{Files, Module};
pub use input::{Found, INLINE, layouts};
pub use origin::Origin;
use proc_macro2::TokenStream;
use report::Stubs;
use syn::DeriveInput;
pub use syn::Error;

/// Expands `delbin!`.
pub fn invocation(tokens: TokenStream) -> TokenStream {
    expand::guarded(|| input::invocation(tokens, Files::new()).map_err(Error::into_compile_error))
}

/// Expands `#[derive(Delbin)]`.
pub fn derive(tokens: TokenStream) -> TokenStream {
    expand::guarded(|| {
        let item: DeriveInput = syn::parse2(tokens).map_err(Error::into_compile_error)?;
        let stubs = Stubs::of_derived(Some(&item.ident).filter(|_| item.generics.params.is_empty()));
        input::derive(&item, Files::new()).map_err(|error| stubs.around(error.into_compile_error()))
    })
}

/// Expands `#[delbin::layout(arguments)]` on a module.
pub fn layout(arguments: TokenStream, tokens: TokenStream) -> TokenStream {
    match Module::parse(tokens.clone()) {
        Ok(module) => module.around(expand::guarded(|| {
            let input = module.input(arguments, Files::new());
            input.map_err(|error| module.stubs().around(error.into_compile_error()))
        })),
        Err(error) => [error.into_compile_error(), tokens].into_iter().collect(),
    }
}
