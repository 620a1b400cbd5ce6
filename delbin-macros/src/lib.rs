//! The macros of Delbin. Use them through the `delbin` crate, which documents them.

use proc_macro::TokenStream;

#[proc_macro]
pub fn delbin(tokens: TokenStream) -> TokenStream {
    delbin_generator::invocation(tokens.into()).into()
}

#[proc_macro_derive(Delbin, attributes(delbin))]
pub fn derive_delbin(tokens: TokenStream) -> TokenStream {
    delbin_generator::derive(tokens.into()).into()
}

#[proc_macro_attribute]
pub fn layout(arguments: TokenStream, module: TokenStream) -> TokenStream {
    delbin_generator::layout(arguments.into(), module.into()).into()
}
